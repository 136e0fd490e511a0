"""The frames of an animation as PLY files, little-endian or ASCII."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...animation import Animation, Faces, FrameSource
from ...animation.faces import lines_of
from ...arrays import Floats, Ints
from ..mesh_files.text import formatted
from ..mesh_files.writing import Contents, FrameFiles, held_motions, vertex_colors, warn_of_mesh_losses
from .attributes import columns_of, held_attributes
from .header import TYPE_NAMES

_TYPE_NAMES = {np.dtype(f"<{code}"): names[0] for code, names in TYPE_NAMES.items()}


def frame_files(source: FrameSource, comment: str, library_name: str, style: str) -> tuple[FrameFiles, bytes]:
    """PLY has no material library."""
    first, as_text = source.first, style == "ply-ascii"
    held = held_motions(first) + held_attributes(first)
    is_smooth = first.smooth is not None and bool(first.smooth.any())
    warn_of_mesh_losses(first, "PLY", held, {"materials": bool(first.materials), "smooth shading": is_smooth})
    return FrameFiles(source, held, lambda pose: _contents(pose, comment, as_text)), b""


def _contents(first: Animation, comment: str, as_text: bool) -> Contents:
    uvs = next(iter(first.uv_maps.values()), None) if len(first.faces) else None
    (on_vertices, vertex_notes), (on_faces, face_notes) = columns_of(first, "vertex"), columns_of(first, "face")
    columns = _colors_and_uvs(first, uvs) | on_vertices
    face_lines, face_rows = _face_element(first.faces, None if "s" in columns else uvs, on_faces, as_text)
    edge_lines, edge_rows = _edge_element(lines_of(first.loose_edges, first.curve_sizes), as_text)
    header = [
        "ply",
        f"format {'ascii' if as_text else 'binary_little_endian'} 1.0",
        f"comment {comment}",
        *vertex_notes,
        *face_notes,
        f"element vertex {first.vertex_count}",
        *_declared(_coordinates(first.positions[0]) | columns),
        *face_lines,
        *edge_lines,
        "end_header\n",
    ]
    head, surface = "\n".join(header).encode(), face_rows + edge_rows
    return lambda positions: head + _rows(_coordinates(positions) | columns, as_text) + surface


def _face_element(
    faces: Faces, uvs: Floats | None, columns: dict[str, NDArray[Any]], as_text: bool
) -> tuple[list[str], bytes]:
    """Its lines in the header, and its rows."""
    lists = {"vertex_indices": (faces.sizes, faces.corners.astype("<i4"))}
    if uvs is not None:
        lists["texcoord"] = 2 * faces.sizes, uvs.astype("<f4").ravel()
    size_type = np.dtype("u1" if all(sizes.max(initial=0) < 256 for sizes, _ in lists.values()) else "<i4")
    lines = [f"element face {len(faces)}"]
    fields: list[tuple[NDArray[Any], Ints | int]] = []
    for name, (sizes, values) in lists.items():
        lines.append(f"property list {_TYPE_NAMES[size_type]} {_TYPE_NAMES[values.dtype]} {name}")
        fields += [(sizes.astype(size_type), 1), (values, sizes)]
    fields += [(values, 1) for values in columns.values()]
    return lines + _declared(columns), _uneven_rows(fields, len(faces), as_text)


def _edge_element(edges: Ints, as_text: bool) -> tuple[list[str], bytes]:
    if not len(edges):
        return [], b""
    columns = dict(zip(("vertex1", "vertex2"), edges.astype("<i4").T, strict=True))
    return [f"element edge {len(edges)}", *_declared(columns)], _rows(columns, as_text)


def _coordinates(positions: Floats) -> dict[str, NDArray[Any]]:
    return dict(zip("xyz", positions.astype("<f4").T, strict=True))


def _colors_and_uvs(first: Animation, uvs: Floats | None) -> dict[str, NDArray[Any]]:
    """Colours, and the UVs if they have no seams: more programs read them on the vertices than on the faces."""
    columns: dict[str, NDArray[Any]] = {}
    if (colors := vertex_colors(first)) is not None:
        levels = np.rint(255 * np.clip(colors, 0, 1)).astype(np.uint8)
        columns |= zip(("red", "green", "blue", "alpha"), levels.T, strict=True)
    if uvs is not None:
        per_vertex = np.zeros((first.vertex_count, 2), "<f4")
        per_vertex[first.faces.corners] = uvs
        if np.array_equal(per_vertex[first.faces.corners], uvs):
            columns |= zip("st", per_vertex.T, strict=True)
    return columns


def _declared(columns: dict[str, NDArray[Any]]) -> list[str]:
    return [f"property {_TYPE_NAMES[values.dtype]} {name}" for name, values in columns.items()]


def _rows(columns: dict[str, NDArray[Any]], as_text: bool) -> bytes:
    if as_text:
        row = " ".join("%.9g" if values.dtype.kind == "f" else "%d" for values in columns.values())
        return formatted(row + "\n", np.column_stack(list(columns.values())))
    return np.hstack([_octets(values).reshape(-1, values.itemsize) for values in columns.values()]).tobytes()


def _uneven_rows(fields: list[tuple[NDArray[Any], Ints | int]], count: int, as_text: bool) -> bytes:
    """`count` rows. Each of `fields` is its values, and how many of them each row takes."""
    parts, owners = [], []
    for values, taken in fields:
        parts.append(values.astype(np.float64) if as_text else _octets(values))
        owners.append(np.repeat(np.arange(count), taken * (1 if as_text else values.itemsize)))
    owner = np.concatenate(owners)
    ordered = np.concatenate(parts)[np.argsort(owner, kind="stable")]
    if not as_text:
        return ordered.tobytes()
    template = "".join("%.10g " * (n - 1) + "%.10g\n" for n in np.bincount(owner).tolist())  # an int32 has ten digits
    return formatted(template, ordered[None])


def _octets(values: NDArray[Any]) -> NDArray[np.uint8]:
    return np.ascontiguousarray(values).view(np.uint8)
