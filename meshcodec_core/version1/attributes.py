"""What a surface carries beside its faces, bit for bit. docs/spec/version1-surface.md is the specification."""

from typing import Any

import numpy as np

from ..animation import ColorAttribute, Faces
from ..arrays import Bools, Floats, Ints
from ..coding.binary import Reader
from ..errors import DamagedFileError
from ..limits import Limits
from .float_fields import read_corner_field, read_point_field
from .packed import read_bytes, read_ints
from .topology import read_edges

_SHARP_EDGES, _SMOOTH, _MATERIALS, _MATERIAL_INDICES, _UV_MAPS, _COLORS = (1 << bit for bit in range(6))
_ON_CORNERS, _AS_BYTES = 1, 2


def decode_attributes(data: bytes, vertex_count: int, faces: Faces, limits: Limits) -> dict[str, Any]:
    """Keyword arguments for `Animation`."""
    source = Reader(data or b"\0")
    present = source.uint(2 * _COLORS - 1)
    sharp_count = source.uint() if present & _SHARP_EDGES else 0
    limits.check(corners=2 * sharp_count)
    attributes = {
        "sharp_edges": read_edges(source, sharp_count, vertex_count),
        "smooth": _read_flags(source, len(faces)) if present & _SMOOTH else None,
        "materials": tuple(source.text() for _ in range(source.uint() if present & _MATERIALS else 0)),
        "material_indices": _read_indices(source, len(faces)) if present & _MATERIAL_INDICES else None,
        "uv_maps": (uv_maps := _read_uv_maps(source, faces, limits) if present & _UV_MAPS else {}),
        "colors": _read_colors(source, vertex_count, faces, limits, len(uv_maps)) if present & _COLORS else {},
    }
    if source.remaining:
        raise DamagedFileError("the attributes are longer than they should be")
    return attributes


def _read_flags(source: Reader, count: int) -> Bools:
    packed = read_bytes(source, (count + 7) // 8).astype(np.uint8)
    return np.unpackbits(packed, bitorder="little")[:count].astype(bool)


def _read_indices(source: Reader, count: int) -> Ints:
    return read_ints(source, count).astype(np.int32)


def _read_uv_maps(source: Reader, faces: Faces, limits: Limits) -> dict[str, Floats]:
    count = source.uint(source.remaining)
    limits.check(decoded_bytes=8 * count * len(faces.corners))
    return {source.text(): read_corner_field(source, 2, faces) for _ in range(count)}


def _read_colors(
    source: Reader, vertex_count: int, faces: Faces, limits: Limits, uv_count: int
) -> dict[str, ColorAttribute]:
    colors, held = {}, 8 * uv_count * len(faces.corners)
    for _ in range(source.uint(source.remaining)):
        name, kind = source.text(), source.uint(_ON_CORNERS | _AS_BYTES)
        held += 16 * (len(faces.corners) if kind & _ON_CORNERS else vertex_count)
        limits.check(decoded_bytes=held)
        colors[name] = ColorAttribute(
            read_corner_field(source, 4, faces)
            if kind & _ON_CORNERS
            else read_point_field(source, 4, faces, vertex_count),
            "CORNER" if kind & _ON_CORNERS else "POINT",
            "BYTE" if kind & _AS_BYTES else "FLOAT",
        )
    return colors
