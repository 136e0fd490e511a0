"""The frames of an animation as PLY files, little-endian or ASCII. All but the vertices is made once."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...animation import Animation
from ...arrays import Floats, Ints
from ..mesh_files.frame import timing_comment, vertex_colors, warn_of_losses
from ..mesh_files.text import formatted

_TYPE_NAMES = {"<f4": "float", "|u1": "uchar", "<i4": "int"}


def frame_writer(first: Animation, as_text: bool) -> Callable[[Floats], bytes]:
    """The function from a frame (vertices, 3) to its file."""
    warn_of_losses(first, "PLY", {"materials": bool(first.materials)})
    uvs = next(iter(first.uv_maps.values()), None) if len(first.faces) else None
    columns = _vertex_attributes(first, uvs)
    lists = {"vertex_indices": (first.faces.sizes, first.faces.corners.astype("<i4"))}
    if uvs is not None and "s" not in columns:
        lists["texcoord"] = 2 * first.faces.sizes, uvs.astype("<f4").ravel()
    size_type = "|u1" if all(sizes.max(initial=0) < 256 for sizes, _ in lists.values()) else "<i4"
    edges = {"vertex1": first.loose_edges[:, 0].astype("<i4"), "vertex2": first.loose_edges[:, 1].astype("<i4")}
    header = [
        "ply",
        f"format {'ascii' if as_text else 'binary_little_endian'} 1.0",
        f"comment {timing_comment(first)}",
        *_declared("vertex", _coordinates(first.positions[0]) | columns),
        f"element face {len(first.faces)}",
        *(
            f"property list {_TYPE_NAMES[size_type]} {_TYPE_NAMES[v.dtype.str]} {name}"
            for name, (_, v) in lists.items()
        ),
        *(_declared("edge", edges) if len(first.loose_edges) else []),
        "end_header\n",
    ]
    head = "\n".join(header).encode()
    surface = _list_rows(list(lists.values()), size_type, as_text) + _rows(edges, as_text)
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


def _declared(element: str, columns: dict[str, NDArray[Any]]) -> list[str]:
    properties = [f"property {_TYPE_NAMES[values.dtype.str]} {name}" for name, values in columns.items()]
    return [f"element {element} {len(next(iter(columns.values())))}", *properties]


def _rows(columns: dict[str, NDArray[Any]], as_text: bool) -> bytes:
    if as_text:
        return formatted(" ".join(["%.9g"] * len(columns)) + "\n", np.column_stack(list(columns.values())))
    return np.hstack([_octets(values).reshape(-1, values.itemsize) for values in columns.values()]).tobytes()


def _list_rows(lists: list[tuple[Ints, NDArray[Any]]], size_type: str, as_text: bool) -> bytes:
    """Rows that hold, for each of `lists` (sizes, values), a length and that many values."""
    rows = np.arange(len(lists[0][0]))
    parts, owners = [], []
    for sizes, values in lists:
        for part, counts in (sizes.astype(size_type), 1), (values, sizes):
            parts.append(part.astype(np.float64) if as_text else _octets(part))
            owners.append(np.repeat(rows, counts * (1 if as_text else part.itemsize)))
    owner = np.concatenate(owners)
    ordered = np.concatenate(parts)[np.argsort(owner, kind="stable")]
    if not as_text:
        return ordered.tobytes()
    template = "".join("%.9g " * (count - 1) + "%.9g\n" for count in np.bincount(owner).tolist())
    return formatted(template, ordered[None])


def _octets(values: NDArray[Any]) -> NDArray[np.uint8]:
    return np.ascontiguousarray(values).view(np.uint8)
