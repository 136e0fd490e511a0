"""Lossless storage, for a tile whose target is finer than any codec's finest tolerance."""

import zlib

import numpy as np

from ..arrays import Floats
from ..errors import DamagedFileError

NAME = "exact"
REVISION = 1


def encode_exact(positions: Floats) -> bytes:
    """Each float's bits minus those of the frame before, in four planes of bytes, deflated."""
    bits = np.ascontiguousarray(positions, "<f4").view("<u4")
    changes = np.diff(bits, axis=0, prepend=np.zeros_like(bits[:1]))
    return zlib.compress(changes.reshape(-1, 1).view(np.uint8).T.tobytes())


def decode_exact(payload: bytes, frames: int, vertices: int) -> Floats:
    size = 12 * frames * vertices
    try:
        planes = zlib.decompressobj().decompress(payload, size + 1)
    except zlib.error:
        planes = b""
    if len(planes) != size:
        raise DamagedFileError("the exact positions do not inflate")
    changes = np.frombuffer(planes, np.uint8).reshape(4, -1).T.copy().view("<u4").reshape(frames, vertices, 3)
    return np.cumsum(changes, axis=0, dtype=np.uint32).view(np.float32)
