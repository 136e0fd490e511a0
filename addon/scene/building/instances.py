"""Instances come back as points, on which the player stands shapes that are built once."""

from collections.abc import Sequence

import bpy
import numpy as np

from meshcodec_core import FrameSource
from meshcodec_core.host.work import AXES, SHAPE, Bools, block_spans, reader_of

from ...jobs.steps import Steps
from ..playback.nodes import Player
from ..playback.tables import build_table
from .named import HELPERS


def presence(source: FrameSource) -> Bools:
    """(frames, instances). One that is absent has axes of zero."""
    spans = block_spans(source.frame_count, 3 * source.first.vertex_count)
    return np.concatenate([source.read_attribute(AXES, *span).any((2, 3)) for span in spans])


def hold_absent(player: Player, name: str, present: Bools, loop: bool) -> Steps[None]:
    """An instance that comes or goes does so at once: it has no true place on the other side to move towards."""
    if (present != present[0]).any():
        stays = present & np.vstack([present[1:], present[:1] if loop else present[-1:]])
        player.blend_only((yield from build_table(f"{name} presence", reader_of(stays), len(stays))))


def stand_shapes(player: Player, name: str, shapes: Sequence[bpy.types.Object], present: Bools) -> Steps[None]:
    """Replace the points with their instances."""
    graph = player.graph
    axes = graph.attribute(HELPERS[AXES], "FLOAT4X4")
    inputs = {
        "Instance": graph.join([graph.geometry_of(shape, as_instance=True) for shape in shapes]),
        "Pick Instance": True,
        "Instance Index": graph.attribute(HELPERS[SHAPE], "INT"),
    }
    if not present.all():
        changes = (present != present[0]).any()
        table = yield from build_table(f"{name} shown", reader_of(present), len(present) if changes else 1)
        inputs["Selection"] = table(graph, player.clock.sample if changes else 0)[0]
        graph.change("GeometryNodeSetID", {"ID": graph.node("GeometryNodeInputID")})  # motion blur pairs them by it
    graph.change("GeometryNodeInstanceOnPoints", inputs)
    origin = graph.node("FunctionNodeCombineTransform", graph.node("GeometryNodeInputPosition"))
    transform = graph.node("FunctionNodeMatrixMultiply", origin, axes)
    graph.change("GeometryNodeSetInstanceTransform", {"Transform": transform})
