"""An object's header in version 1, with the errors that were measured when it was written."""

import struct

from ..coding.binary import Reader
from ..container.catalogue import UP_AXES, Measured, ObjectHeader
from ..errors import DamagedFileError

_MEASURED = struct.Struct("<dddII")


def decode_header(data: bytes, index: int) -> tuple[ObjectHeader, Measured | None]:
    """Each object is a group of its own. A trimmed file has no errors."""
    source = Reader(data)
    name, codec = source.text(), source.text()
    frames, vertices, faces, corners, loose_edges = (source.uint(least=least) for least in (1, 1, 0, 0, 0))
    fps, start, step, unit_scale = (source.float64() for _ in range(4))
    up_axis = UP_AXES[source.uint(len(UP_AXES) - 1)]
    measured = Measured(*_MEASURED.unpack(source.raw(_MEASURED.size))) if source.remaining else None
    if source.remaining:
        raise DamagedFileError("it is longer than it should be")
    counts = frames, vertices, faces, corners, loose_edges
    return ObjectHeader(name, codec, *counts, fps, start, step, unit_scale, up_axis, index), measured


def without_errors(data: bytes) -> bytes:
    return data[: -_MEASURED.size] if decode_header(data, 0)[1] else data
