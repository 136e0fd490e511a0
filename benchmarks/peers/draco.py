"""Draco, coding each frame as a mesh of its own."""

import math
from typing import Any

import numpy as np

from meshcodec_core import Animation
from meshcodec_core.arrays import Floats
from meshcodec_core.coding.binary import Reader, Writer
from meshcodec_core.geometry.mesh import Mesh

from . import Method, needs_module


def encode_frames(animation: Animation, **settings: Any) -> bytes:
    import DracoPy

    triangles, out = Mesh.of(animation.vertex_count, animation.faces).triangles.astype(np.uint32), Writer()
    for frame in animation.positions:
        origin = {"quantization_origin": frame.min(0).tolist()} if "quantization_range" in settings else {}
        out.block(DracoPy.encode(frame, triangles, **settings, **origin))
    return out.finish()


def decode_frames(data: bytes) -> list[Floats]:
    import DracoPy

    source, frames = Reader(data), []
    while source.remaining:
        frames.append(DracoPy.decode(source.block()).points)
    return frames


def _encode(animation: Animation, bound: float, level: int) -> bytes:
    """The grid is set to the coarsest that keeps the bound, not to a whole number of bits over each frame."""
    step = 2 * bound / math.sqrt(3) * 0.995
    bits = math.ceil(math.log2(np.ptp(animation.positions, axis=1).max() / step + 1))
    return encode_frames(
        animation, quantization_bits=bits, quantization_range=step * (2**bits - 1), compression_level=level
    )


DRACO = Method("Draco", lambda *_: (7, 10), _encode, decode_frames, needs_module("DracoPy"), reorders=True)
