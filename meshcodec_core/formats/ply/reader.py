"""One PLY file as one mesh: vertices, faces, edges, UVs, vertex colours, and further properties as attributes."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...animation import Animation, ColorAttribute, Faces
from ...arrays import Floats, Ints
from ...errors import InputError
from ...limits import Limits
from ..mesh_files.comment import commented_timing
from ..mesh_files.frame import MeshFile, linear_colors, loose_only, unusable_rows
from .attributes import COLOR_NAMES, NORMAL_NAMES, UV_NAMES, attributes_of
from .elements import Column, Ply

_XYZ = "x", "y", "z"


def parse(path: Path, data: bytes, limits: Limits) -> MeshFile:
    ply = Ply(data)
    limits.check(vertices=ply.counts.get("vertex", 0))
    vertices = dict(ply.table("vertex"))
    positions = _taken(vertices, _XYZ)
    if positions is None or not len(positions):
        raise InputError("it has no vertices with x, y and z")
    positions = positions.astype(np.promote_types(positions.dtype, np.float32), copy=False)
    if (faulty := unusable_rows(positions)) is not None:
        raise InputError(f"vertex {np.argmax(faulty)} is NaN or infinite")
    normals = _taken(vertices, NORMAL_NAMES) if ply.counts.get("face") else None
    # Elements before the vertices are not among the unread bytes, so then nothing less than the file will do.
    rest = ply.unread() if next(iter(ply.counts)) == "vertex" else (data,)
    return MeshFile(
        positions[None],
        (ply.header, *rest, *(column.values.tobytes() for column in vertices.values())),
        lambda: _mesh(ply, positions[None], dict(vertices), limits),
        lambda faces: None if normals is None or not len(faces) else normals[faces.corners],
        commented_timing(ply.header),
        ply.open_ended,
    )


def _mesh(ply: Ply, positions: Floats, vertices: dict[str, Column], limits: Limits) -> Animation:
    """Each part takes its columns out of the tables. What remains is an attribute or an omission."""
    ply.finish()
    if ply.counts.get("tristrips"):
        raise InputError("it holds triangle strips; export it with faces instead")
    face_table, edge_table = (dict(ply.table(name) if ply.counts.get(name) else {}) for name in ("face", "edge"))
    corners = face_table.pop("vertex_indices", None) or face_table.pop("vertex_index", None)
    if corners is None and ply.counts.get("face"):
        raise InputError("its faces have no list 'vertex_indices'")
    faces = Faces.of(None) if corners is None else Faces(corners.sizes, _indices(corners.values, "face"))
    ends = _taken(edge_table, ("vertex1", "vertex2"))
    edges = np.zeros((0, 2), int) if ends is None else _indices(ends, "edge")
    limits.check(corners=len(faces.corners) + edges.size)
    mesh = Animation(positions, faces, loose_edges=loose_only(edges, faces))
    uv_maps, colors = _uv_maps(vertices, face_table, faces), _colors(vertices)
    tables = {"vertex": vertices, "face": face_table, "edge": edge_table}
    attributes, omissions = attributes_of(ply.header, tables)
    omissions += [f'the PLY element "{name}"' for name, count in ply.counts.items() if count and name not in tables]
    omissions += [f'the texture "{name}"' for name in ply.textures()]
    return mesh.replace(uv_maps=uv_maps, colors=colors, attributes=attributes, omissions=omissions)


def _taken(table: dict[str, Column], names: tuple[str, ...]) -> NDArray[Any] | None:
    """(rows, names), taken out of the table, if it has one value of each name in every row."""
    if not all(name in table and (table[name].sizes == 1).all() for name in names):
        return None
    with np.errstate(invalid="ignore"):
        return np.column_stack([table.pop(name).values for name in names])


def _indices(values: NDArray[Any], what: str) -> Ints:
    with np.errstate(invalid="ignore"):
        indices = values.astype(np.int64)
        if (wrong := indices != values).any():
            raise InputError(f"the {what} index {values[wrong][0]} is not a whole number")
    return indices


def _uv_maps(vertices: dict[str, Column], face_table: dict[str, Column], faces: Faces) -> dict[str, Floats]:
    if "texcoord" in face_table and np.array_equal(face_table["texcoord"].sizes, 2 * faces.sizes):
        return {"UVMap": face_table.pop("texcoord").values.reshape(-1, 2)}
    for names in UV_NAMES:
        if len(faces) and (per_vertex := _taken(vertices, names)) is not None:
            return {"UVMap": per_vertex[faces.corners]}
    return {}


def _colors(vertices: dict[str, Column]) -> dict[str, ColorAttribute]:
    for names in COLOR_NAMES:
        red = vertices.get(names[0])
        if red and (rgb := _taken(vertices, names)) is not None:
            white = 1 if red.declared.kind == "f" else 65535 if red.declared == np.uint16 else 255
            alpha = _taken(vertices, ("alpha",))
            with np.errstate(invalid="ignore"):
                srgba = np.column_stack([rgb, np.full(len(rgb), white) if alpha is None else alpha]) / white
            return {"Col": ColorAttribute(linear_colors(srgba), storage="BYTE" if white == 255 else "FLOAT")}
    return {}
