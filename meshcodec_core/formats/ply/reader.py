"""One PLY file as one mesh: vertices, faces, edges, UVs and vertex colours."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...animation import Animation, ColorAttribute, Faces
from ...arrays import Floats, Ints
from ...errors import InputError
from ...limits import Limits
from ..mesh_files.frame import MeshFile, commented_timing, linear_colors, loose_only
from .elements import Column, Ply

_UV_NAMES = ("s", "t"), ("u", "v"), ("texture_u", "texture_v"), ("texture_s", "texture_t")
_COLOR_NAMES = ("red", "green", "blue"), ("diffuse_red", "diffuse_green", "diffuse_blue"), ("r", "g", "b")


def parse(data: bytes, limits: Limits) -> MeshFile:
    ply = Ply(data)
    limits.check(vertices=ply.counts.get("vertex", 0))
    vertices = ply.table("vertex")
    positions = _stacked(vertices, ("x", "y", "z"))
    if positions is None or not len(positions):
        raise InputError("it has no vertices with x, y and z")
    if not (finite := np.isfinite(positions).all(axis=1)).all():
        raise InputError(f"vertex {np.argmin(finite)} is NaN or infinite")
    others = [
        column.values.tobytes() for name, column in vertices.items() if name not in ("x", "y", "z", "nx", "ny", "nz")
    ]
    # Elements before the vertices are not among the unread bytes, so then nothing less than the file will do.
    rest = ply.unread() if next(iter(ply.counts)) == "vertex" else data
    frame = positions[None]
    surface = (ply.header, rest, *others)
    return MeshFile(frame, surface, lambda: _mesh(ply, frame, limits), commented_timing(ply.header), ply.open_ended)


def _mesh(ply: Ply, positions: Floats, limits: Limits) -> Animation:
    ply.finish()
    if ply.counts.get("tristrips"):
        raise InputError("it holds triangle strips; export it with faces instead")
    face_table, edge_table = ply.table("face"), ply.table("edge")
    corners = face_table.get("vertex_indices") or face_table.get("vertex_index")
    if corners is None and ply.counts.get("face"):
        raise InputError("its faces have no list 'vertex_indices'")
    faces = Faces.of(None) if corners is None else Faces(corners.sizes, _indices(corners.values, "face"))
    ends = _stacked(edge_table, ("vertex1", "vertex2"), np.float64)
    edges = np.zeros((0, 2), int) if ends is None else _indices(ends, "edge")
    limits.check(corners=len(faces.corners) + edges.size)
    mesh = Animation(positions, faces, loose_edges=loose_only(edges, faces))
    return mesh.replace(uv_maps=_uv_maps(ply, faces), colors=_colors(ply.table("vertex")))


def _stacked(table: dict[str, Column], names: tuple[str, ...], dtype: type = np.float32) -> NDArray[Any] | None:
    """(rows, names) if the table has one value of each name in every row."""
    if not all(name in table and (table[name].sizes == 1).all() for name in names):
        return None
    with np.errstate(over="ignore", invalid="ignore"):
        return np.column_stack([table[name].values.astype(dtype) for name in names])


def _indices(values: NDArray[Any], what: str) -> Ints:
    with np.errstate(invalid="ignore"):
        indices = values.astype(np.int64)
        if (wrong := indices != values).any():
            raise InputError(f"the {what} index {values[wrong][0]} is not a whole number")
    return indices


def _uv_maps(ply: Ply, faces: Faces) -> dict[str, Floats]:
    per_corner = ply.table("face").get("texcoord")
    if per_corner is not None and len(faces) and np.array_equal(per_corner.sizes, 2 * faces.sizes):
        return {"UVMap": per_corner.values.reshape(-1, 2)}
    for names in _UV_NAMES:
        if len(faces) and (per_vertex := _stacked(ply.table("vertex"), names)) is not None:
            return {"UVMap": per_vertex[faces.corners]}
    return {}


def _colors(vertices: dict[str, Column]) -> dict[str, ColorAttribute]:
    for names in _COLOR_NAMES:
        if (rgb := _stacked(vertices, names)) is not None:
            declared = vertices[names[0]].declared
            white = 1 if declared.kind == "f" else 65535 if declared == np.uint16 else 255
            alpha = _stacked(vertices, ("alpha",))
            with np.errstate(invalid="ignore"):
                srgba = np.column_stack([rgb, np.full(len(rgb), white) if alpha is None else alpha]) / white
            return {"Col": ColorAttribute(linear_colors(srgba), storage="BYTE" if white == 255 else "FLOAT")}
    return {}
