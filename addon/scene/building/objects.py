"""An object of any kind that plays an animation. It is linked to no scene yet."""

from dataclasses import replace
from typing import Any

import bpy
import numpy as np

from meshcodec_core import FrameSource
from meshcodec_core.host.work import NORMAL, REST, MorphBasis

from ...jobs.steps import Steps
from ..attributes import write_positions
from ..playback import shape_keys
from ..playback.nodes import Player
from ..playback.object_keys import key_object
from ..playback.tables import build_table
from ..playback.timing import Timing
from . import instances, named
from .faces import without_repeats
from .look import enable_texture_mesh, set_generated, set_normals
from .mesh import build_mesh
from .points import build_cloud, build_curves, settle_curves
from .spaces import IDENTITY, Placed, blender_extras, in_space

_BUILDERS = {"MESH": build_mesh, "INSTANCES": build_mesh, "CURVES": build_curves, "POINTS": build_cloud}


def build_placed(placed: Placed, name: str, timing: Timing, keys: str | MorphBasis | None) -> Steps[bpy.types.Object]:
    """`keys` is how a mesh that moves does so: a mode, a compact basis, or None if the caller will see to it."""
    source = without_repeats(placed.source, name)
    first = source.first
    target = bpy.data.objects.new(name, _BUILDERS[first.kind](first, name))
    named.write_named(target, first)
    if first.kind == "CURVES":
        settle_curves(target.data)
    elif first.kind == "MESH":
        _shade(target.data, replace(placed, source=source), keys)
        if not placed.moves:
            enable_texture_mesh(target)
        elif isinstance(keys, MorphBasis):
            yield from shape_keys.add_basis_keys(target, keys, timing)
        elif keys:
            yield from shape_keys.add_keys(target, source, timing, keys)
    yield from _add_player(target, source, timing, placed.moves and first.kind != "MESH")
    key_object(target, source, placed.poses, timing)
    return target


def _shade(mesh: Any, placed: Placed, keys: str | MorphBasis | None) -> None:
    attributes = placed.source.first.attributes
    if NORMAL in attributes and len(mesh.loops):
        set_normals(mesh, attributes[NORMAL].values, attributes[REST].values)
    if isinstance(keys, MorphBasis):
        write_positions(mesh, keys.rest)
    set_generated(mesh, placed.generated, blender_extras(placed.source).get("texture_space"))


def _add_player(target: bpy.types.Object, source: FrameSource, timing: Timing, moves: bool) -> Steps[None]:
    has_instances = source.first.kind == "INSTANCES"
    if not (moves or has_instances or named.animated_names(source.first)):
        return
    player = Player(target.name, source.frame_count, timing)
    present = instances.presence(source) if has_instances else np.ones((1, 1), bool)
    yield from instances.hold_absent(player, target.name, present, timing.loop)
    if moves:
        player.move((yield from build_table(f"{target.name} positions", source.read, source.frame_count)))
    yield from named.play_named(player, target, source)
    if has_instances:
        shapes = []
        for shape in source.shapes:
            placed = replace(in_space(shape, IDENTITY, IDENTITY), moves=shape.frame_count > 1)
            shapes.append((yield from build_placed(placed, shape.first.name or target.name, timing, "ABSOLUTE")))
        instances.stand_shapes(player.graph, shapes, present)
    player.finish(target, list(named.HELPERS.values()) if has_instances else [])
