"""The Geometry Nodes modifier that plays what moves in an object: positions, attributes and instances."""

from collections.abc import Sequence

import bpy
import numpy as np

from meshcodec_core import FrameSource
from meshcodec_core.host.work import CompactForm

from ...jobs.steps import Steps
from ..playback.compact import build_compact
from ..playback.nodes import Player
from ..playback.tables import build_table
from ..playback.timing import Timing
from . import instances, named
from .look import mark_generated


def add_player(
    target: bpy.types.Object,
    source: FrameSource,
    timing: Timing,
    form: CompactForm | None,
    moves: bool = True,
    shapes: Sequence[bpy.types.Object] = (),
) -> Steps[bpy.types.Modifier | None]:
    """Put a modifier first in the stack of `target`, whose data has the elements of `source`. None if nothing moves.

    `source` is in the object's space (see `spaces.in_space`), and so is the tolerance. Fit its `form` first, and hold
    no Blender data meanwhile, since the user may edit while the child process works:

        (form,) = yield from space.run("Finding paths", tasks.find_forms, [(source, tolerance, normal_error)])
        modifier = yield from add_player(target, source, timing, form)
        second = look.enable_texture_mesh(target)  # or Generated coordinates slide; None if there is no need

    `form.error` is then the error reached. The data's own positions give only the Generated coordinates.
    A mesh may get a Texture Mesh for them, so it should be one that was made for this.
    Without a `form`, every frame is kept as it is. Without `moves`, positions are left to something else.
    `shapes` are the objects that instances show.
    """
    if not (moves or shapes or named.animated_names(source.first)):
        return None
    player = Player(target.name, source.frame_count, timing)
    present = instances.presence(source) if shapes else np.ones((1, 1), bool)
    yield from instances.hold_absent(player, target.name, present, timing.loop)
    if moves and form:
        player.move((yield from build_compact(target.name, form.positions, source.first.vertex_count)))
    elif moves:
        player.move((yield from build_table(f"{target.name} positions", source.read, source.frame_count)))
    yield from named.play_named(player, target, source, form.attributes if form else {})
    if moves and isinstance(target.data, bpy.types.Mesh) and len(target.data.polygons):
        player.spare(*mark_generated(target.data))
    if shapes:
        yield from instances.stand_shapes(player, target.name, shapes, present)
    if form:
        player.gather()
    return player.finish(target, list(named.HELPERS.values()) if shapes else [])
