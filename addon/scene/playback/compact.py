"""A compact `Motion` as a source of values for the player."""

from dataclasses import dataclass

import bpy

from meshcodec_core.host.work import TRACK_VECTORS, Ints, Motion

from ...jobs.steps import Steps
from .clips import Clips, build_clips
from .graph import Graph, Socket
from .tables import new_table


@dataclass(frozen=True)
class Compact:
    free: Clips | None
    carriers: Clips | None
    layout: bpy.types.Object | None
    """A table of each element's shape, row and track, unless all are free."""
    elements: int
    lanes: int
    order: bpy.types.Object | None
    """A table of each element's place in the motion, if that is not its index."""

    def __call__(self, graph: Graph, sample: Socket) -> list[Socket]:
        """Each lane of one sample, as a field over the elements."""
        free, carriers = (clips and clips.points(graph, sample) for clips in (self.free, self.carriers))
        points = _laid_out(graph, graph.geometry_of(self.layout), free, carriers) if self.layout else free
        index = graph.node("GeometryNodeInputIndex")
        if self.order:
            index = graph.look_up(graph.geometry_of(self.order), "place", "INT", index)
        rows = [graph.math("ADD", index, lane * self.elements) if lane else index for lane in range(self.lanes)]
        return [_position(graph, points, row) for row in rows]


def build_compact(name: str, motion: Motion, elements: int, order: Ints | None = None) -> Steps[Compact]:
    """`motion` has one or more lanes of so many `elements`."""
    free = (yield from build_clips(name, motion.free)) if motion.free else None
    carriers = (yield from build_clips(f"{name} tracks", motion.carriers)) if motion.carriers else None
    layout = None
    if motion.rows.min() < 0:
        columns = {"position": motion.shape, "free": motion.rows >= 0, "track": motion.tracks}
        layout = new_table(f"{name} shape", len(motion.shape), columns)
    places = None if order is None else new_table(f"{name} order", elements, {"place": order})
    return Compact(free, carriers, layout, elements, len(motion.shape) // elements, places)


def _laid_out(graph: Graph, layout: Socket, free: Socket, carriers: Socket) -> Socket:
    """The points of `layout`, of which the free ones and the carried ones are moved."""
    if carriers:
        track = graph.attribute("track", "INT")
        rows = (graph.math("MULTIPLY_ADD", track, TRACK_VECTORS, offset) for offset in range(TRACK_VECTORS))
        *axes, place = (_position(graph, carriers, row) for row in rows)
        shape = graph.outputs("ShaderNodeSeparateXYZ", graph.node("GeometryNodeInputPosition"))
        for axis, distance in zip(axes, shape, strict=True):
            place = graph.vector_math("MULTIPLY_ADD", axis, distance, place)
        layout = graph.node("GeometryNodeSetPosition", layout, graph.math("GREATER_THAN", track, -1), place)
    if free:
        is_free = graph.attribute("free", "BOOLEAN")
        row = graph.outputs("GeometryNodeAccumulateField", is_free, data_type="INT")["Trailing"]
        layout = graph.node("GeometryNodeSetPosition", layout, is_free, _position(graph, free, row))
    return layout


def _position(graph: Graph, points: Socket, row: Socket) -> Socket:
    return graph.look_up(points, "position", "FLOAT_VECTOR", row)
