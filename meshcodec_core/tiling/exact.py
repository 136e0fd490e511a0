"""Lossless storage: for a tile whose target is finer than any codec's finest tolerance, and for animated integers."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..errors import DamagedFileError

NAME = "exact"
REVISION = 1


def encode_exact(frames: NDArray[Any]) -> bytes:
    """Each value's bits minus those of the frame before, in planes of bytes, deflated."""
    width = frames.dtype.itemsize
    bits = np.ascontiguousarray(frames, frames.dtype.newbyteorder("<")).view(f"<u{width}")
    changes = np.diff(bits, axis=0, prepend=np.zeros_like(bits[:1]))
    return zlib.compress(changes.reshape(-1, 1).view(np.uint8).T.tobytes())


def decode_exact(payload: bytes, shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """`shape` has the frames first."""
    width = np.dtype(dtype).itemsize
    size = width * int(np.prod(shape, dtype=np.int64))
    try:
        planes = zlib.decompressobj().decompress(payload, size + 1)
    except zlib.error:
        planes = b""
    if len(planes) != size:
        raise DamagedFileError("the exact values do not inflate")
    changes = np.frombuffer(planes, np.uint8).reshape(width, -1).T.copy().view(f"<u{width}").reshape(shape)
    bits = np.cumsum(changes, axis=0, dtype=f"u{width}")
    return bits != 0 if np.dtype(dtype) == bool else bits.view(dtype)
