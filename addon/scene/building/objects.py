"""An object of any kind that plays an animation. It is linked to no scene yet."""

from dataclasses import replace
from typing import Any, TypeAlias

import bpy

from meshcodec_core import FrameSource
from meshcodec_core.host.work import NORMAL, REST, CompactForm, MorphBasis

from ...jobs.steps import Steps
from ..attributes import write_positions
from ..playback import shape_keys
from ..playback.object_keys import key_object
from ..playback.timing import Timing
from . import named
from .faces import without_repeats
from .look import enable_texture_mesh, set_generated, set_normals
from .mesh import build_mesh
from .players import add_player
from .points import build_cloud, build_curves, settle_curves
from .spaces import IDENTITY, Placed, blender_extras, in_space

Keys: TypeAlias = str | MorphBasis | CompactForm | None
"""How a mesh that moves does so: a mode of shape keys, a basis, nodes, or None if the caller will see to it."""

_BUILDERS = {"MESH": build_mesh, "INSTANCES": build_mesh, "CURVES": build_curves, "POINTS": build_cloud}


def build_placed(placed: Placed, name: str, timing: Timing, keys: Keys) -> Steps[bpy.types.Object]:
    source = without_repeats(placed.source, name)
    first = source.first
    target = bpy.data.objects.new(name, _BUILDERS[first.kind](first, name))
    named.write_named(target, first)
    if first.kind == "CURVES":
        settle_curves(target.data)
    elif first.kind == "MESH":
        _shade(target.data, replace(placed, source=source), keys)
        if placed.moves and isinstance(keys, MorphBasis):
            yield from shape_keys.add_basis_keys(target, keys, timing)
        elif placed.moves and isinstance(keys, str):
            yield from shape_keys.add_keys(target, source, timing, keys)
    form = keys if isinstance(keys, CompactForm) else None
    shapes = yield from _build_shapes(source, target.name, timing, form)
    yield from add_player(target, source, timing, form, placed.moves and bool(form or first.kind != "MESH"), shapes)
    if form or not placed.moves:
        enable_texture_mesh(target)
    key_object(target, source, placed.poses, timing)
    return target


def _shade(mesh: Any, placed: Placed, keys: Keys) -> None:
    attributes = placed.source.first.attributes
    if NORMAL in attributes and len(mesh.loops):
        set_normals(mesh, attributes[NORMAL].values, attributes[REST].values)
    if isinstance(keys, MorphBasis):
        write_positions(mesh, keys.rest)
    set_generated(mesh, placed.generated, blender_extras(placed.source).get("texture_space"))


def _build_shapes(
    source: FrameSource, name: str, timing: Timing, form: CompactForm | None
) -> Steps[list[bpy.types.Object]]:
    built = []
    for index, shape in enumerate(source.shapes):
        placed = replace(in_space(shape, IDENTITY, IDENTITY), moves=shape.frame_count > 1)
        keys = form.shapes[index] if form else "ABSOLUTE"
        built.append((yield from build_placed(placed, shape.first.name or name, timing, keys)))
    return built
