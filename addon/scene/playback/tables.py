"""Every frame of some values, kept in the .blend for nodes to look up.

A table is a mesh with a vertex for each element of each frame. Its object is in no scene: only nodes read it.
"""

import math
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from meshcodec_core.host.work import Read

from ...jobs.steps import Step, Steps
from ..attributes import write_attribute
from .graph import Graph, Socket

# Math nodes count exactly only up to 2^24. Pages stay well below that, which also bounds the memory to build one.
_PAGE_ROWS = 1 << 20


@dataclass(frozen=True)
class Table:
    pages: list[bpy.types.Object]
    frames_per_page: int
    elements: int
    lanes: list[tuple[str, str]]
    """The name and type of each attribute. Floats go three to a lane, and whole numbers one."""

    def __call__(self, graph: Graph, sample: Socket) -> list[Socket]:
        """Each lane of one sample, as a field over the elements."""
        number = graph.math("FLOOR", graph.math("DIVIDE", sample, self.frames_per_page)) if self.pages[1:] else 0
        page = graph.geometry_of(graph.choose("OBJECT", number, self.pages))
        on_page = graph.math("MODULO", sample, self.frames_per_page) if self.pages[1:] else sample
        row = graph.math("MULTIPLY_ADD", on_page, self.elements, graph.node("GeometryNodeInputIndex"))
        return [graph.look_up(page, name, kind, row) for name, kind in self.lanes]


def build_table(name: str, read: Read, frames: int) -> Steps[Table]:
    """`read` gives (frames, elements, ...)."""
    first = read(0, 1)[0]
    length, pages = max(1, _PAGE_ROWS // len(first)), []
    for start in range(0, frames, length):
        yield Step("Building nodes", start / frames)
        rows = read(start, min(start + length, frames)).reshape(-1, first[0].size)
        pages.append(new_table(name, len(rows), {lane: values for lane, _, values in _lanes(rows)}))
    return Table(pages, length, len(first), [lane[:2] for lane in _lanes(first.reshape(len(first), -1))])


def new_table(name: str, rows: int, columns: dict[str, NDArray[Any]]) -> bpy.types.Object:
    """Each column holds whole numbers, vectors or 4 × 4 matrices."""
    mesh = bpy.data.meshes.new(name)
    mesh.vertices.add(rows)
    for column, values in columns.items():
        whole = "INT8" if values.itemsize == 1 else "INT"
        write_attribute(mesh, column, (whole, "FLOAT_VECTOR", "FLOAT4X4")[values.ndim - 1], "POINT", values)
    return bpy.data.objects.new(name, mesh)


def _lanes(rows: NDArray[Any]) -> list[tuple[str, str, NDArray[Any]]]:
    """A vertex has a position whether it is used or not, so that is the first lane of floats."""
    if rows.dtype.kind != "f":
        return [(f"lane {index}", "INT", column) for index, column in enumerate(rows.T)]
    count = math.ceil(rows.shape[1] / 3)
    triples = np.hsplit(np.pad(rows, ((0, 0), (0, -rows.shape[1] % 3))), count)
    return [(f"lane {index}" if index else "position", "FLOAT_VECTOR", part) for index, part in enumerate(triples)]
