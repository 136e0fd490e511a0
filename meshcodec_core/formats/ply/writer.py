"""The frames of an animation as PLY files, little-endian or ASCII."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...animation import Animation, FrameSource
from ...arrays import Floats, Ints
from ..mesh_files.text import formatted
from ..mesh_files.writing import Contents, FrameFiles, held_motions, lines_of, vertex_colors, warn_of_mesh_losses
from .attributes import columns_of, held_attributes

_TYPE_NAMES = {"<f4": "float", "|u1": "uchar", "|i1": "char", "<i2": "short", "<i4": "int"}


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
    columns = _vertex_attributes(first, uvs) | on_vertices
    lists = {"vertex_indices": (first.faces.sizes, first.faces.corners.astype("<i4"))}
    if uvs is not None and "s" not in columns:
        lists["texcoord"] = 2 * first.faces.sizes, uvs.astype("<f4").ravel()
    size_type = "|u1" if all(sizes.max(initial=0) < 256 for sizes, _ in lists.values()) else "<i4"
    edges = dict(zip(("vertex1", "vertex2"), lines_of(first).astype("<i4").T, strict=True))
    header = [
        "ply",
        f"format {'ascii' if as_text else 'binary_little_endian'} 1.0",
        f"comment {comment}",
        *vertex_notes,
        *face_notes,
        f"element vertex {first.vertex_count}",
        *_declared(_coordinates(first.positions[0]) | columns),
        f"element face {len(first.faces)}",
        *(
            f"property list {_TYPE_NAMES[size_type]} {_TYPE_NAMES[v.dtype.str]} {name}"
            for name, (_, v) in lists.items()
        ),
        *_declared(on_faces),
        *([f"element edge {len(edges['vertex1'])}", *_declared(edges)] if len(edges["vertex1"]) else []),
        "end_header\n",
    ]
    head = "\n".join(header).encode()
    fields: list[tuple[NDArray[Any], Ints | int]] = []
    for sizes, values in lists.values():
        fields += [(sizes.astype(size_type), 1), (values, sizes)]
    fields += [(values, 1) for values in on_faces.values()]
    surface = _uneven_rows(fields, len(first.faces), as_text) + _rows(edges, as_text)
    return lambda positions: head + _rows(_coordinates(positions) | columns, as_text) + surface


def _coordinates(positions: Floats) -> dict[str, NDArray[Any]]:
    return dict(zip("xyz", positions.astype("<f4").T, strict=True))


def _vertex_attributes(first: Animation, uvs: Floats | None) -> dict[str, NDArray[Any]]:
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
    return [f"property {_TYPE_NAMES[values.dtype.str]} {name}" for name, values in columns.items()]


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
