"""Clips, kept in the .blend, and the node group that adds one frame of them up.

One table has a row for each frame: the mean as its position, the paths three to a matrix, and the frame's clip.
Each clip has a table of weights, with a row for each element, and one of corrections.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import bpy
import numpy as np

from meshcodec_core.host.work import Clip

from ...jobs.steps import Step, Steps
from .graph import Graph, Socket
from .tables import new_table

_MARK = "meshcodec_sum"
"""The property by which a node group is known again. Its value says what the group reads."""
_LAYOUT = 1  # of the tables; a group that reads another is never reused


@dataclass(frozen=True)
class Clips:
    frames: bpy.types.Object
    weights: list[bpy.types.Object]
    corrections: list[bpy.types.Object]
    group: bpy.types.NodeTree

    def points(self, graph: Graph, sample: Socket) -> Socket:
        """A geometry with a point for each element, where it is on `sample`."""
        frames = graph.geometry_of(self.frames)
        clip = graph.look_up(frames, "clip", "INT", sample) if self.weights[1:] else 0
        tables = [graph.geometry_of(graph.choose("OBJECT", clip, each)) for each in (self.weights, self.corrections)]
        return graph.node("GeometryNodeGroup", *tables, frames, sample, node_tree=self.group)


def build_clips(name: str, clips: Sequence[Clip]) -> Steps[Clips]:
    weights, corrections, start = [], [], 0
    for index, clip in enumerate(clips):
        yield Step("Building nodes", index / len(clips))
        columns = {f"weight {number}": column for number, column in enumerate(clip.weights)}
        weights.append(new_table(f"{name} weights {index + 1}", clip.elements, columns))
        corrections.append(_corrections_table(f"{name} corrections {index + 1}", clip, start))
        start += len(clip.mean)
    matrices = math.ceil(max(len(clip.paths) for clip in clips) / 3)
    return Clips(_frames_table(f"{name} paths", clips, matrices), weights, corrections, _sum_group(matrices))


def _frames_table(name: str, clips: Sequence[Clip], matrices: int) -> bpy.types.Object:
    lengths = [len(clip.mean) for clip in clips]
    columns = {
        "position": np.concatenate([clip.mean for clip in clips]),
        "clip": np.repeat(np.arange(len(clips)), lengths),
    }
    paths = np.hstack([np.pad(one.paths, ((0, 3 * matrices - len(one.paths)), (0, 0), (0, 0))) for one in clips])
    for index in range(matrices):
        three = paths[3 * index : 3 * index + 3].transpose(1, 2, 0)
        columns[f"paths {index}"] = np.pad(three, ((0, 0), (0, 1), (0, 1)))
    return new_table(name, sum(lengths), columns)


def _corrections_table(name: str, clip: Clip, start: int) -> bpy.types.Object:
    """A row stands for a run of elements, of which it corrects the last."""
    frames, elements, offsets = clip.corrections
    runs = np.where(np.diff(frames, prepend=-1) > 0, elements + 1, np.diff(elements, prepend=-1))
    return new_table(name, len(runs), {"position": offsets, "sample": start + frames, "run": runs})


def _sum_group(matrices: int) -> bpy.types.NodeTree:
    """All players with so many matrices of paths share one."""
    mark = f"{_LAYOUT}.{matrices}"
    for tree in bpy.data.node_groups:
        if tree.get(_MARK) == mark and not tree.library:
            return tree
    graph = Graph(f"MeshCodec Sum of {3 * matrices} Paths")
    graph.tree.is_modifier, graph.tree[_MARK] = False, mark
    corrections, frames = (graph.parameter(name, "NodeSocketGeometry") for name in ("Corrections", "Paths"))
    sample = graph.parameter("Sample", "NodeSocketInt")
    total, weights = _correction(graph, corrections, sample), _as_floats(graph, 3 * matrices)
    for index in reversed(range(matrices)):  # the small terms first, so that least is lost to rounding
        three = graph.node("ShaderNodeCombineXYZ", *weights[3 * index : 3 * index + 3])
        paths = graph.look_up(frames, f"paths {index}", "FLOAT4X4", sample)
        term = graph.node("FunctionNodeTransformDirection", three, paths)
        total = graph.vector_math("ADD", total, term)
    mean = graph.look_up(frames, "position", "FLOAT_VECTOR", sample)
    graph.change("GeometryNodeSetPosition", {"Position": graph.vector_math("ADD", total, mean)})
    graph.close()
    return graph.tree


def _as_floats(graph: Graph, count: int) -> list[Socket]:
    """The weights. Blender converts a captured attribute all at once, and any other one value at a time."""
    graph.change("GeometryNodeCaptureAttribute")
    node, names = graph.geometry.node, [f"weight {number}" for number in range(count)]
    for name in names:
        node.capture_items.new("FLOAT", name)
        graph.feed(node.inputs[name], graph.attribute(name, "FLOAT"))
    return [node.outputs[name] for name in names]


def _correction(graph: Graph, table: Socket, sample: Socket) -> Socket:
    """Nodes cannot write to an index. But with each row repeated as often as its run is long, there is one to read."""
    is_due = graph.node(
        "FunctionNodeCompare", graph.attribute("sample", "INT"), sample, data_type="INT", operation="EQUAL"
    )
    run = graph.attribute("run", "INT")
    rows, copy = graph.outputs("GeometryNodeDuplicateElements", table, is_due, run)
    is_last = graph.math("GREATER_THAN", graph.math("ADD", copy, 1.5), run)
    offset = graph.vector_math("SCALE", graph.node("GeometryNodeInputPosition"), is_last)
    index = graph.node("GeometryNodeInputIndex")
    return graph.node("GeometryNodeSampleIndex", rows, offset, index, data_type="FLOAT_VECTOR")
