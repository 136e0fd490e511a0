"""Draco, coding each frame as a mesh of its own."""

import math
from typing import Any

import numpy as np

from meshcodec_core import Animation
from meshcodec_core.arrays import Floats
from meshcodec_core.coding.binary import Reader, Writer
from meshcodec_core.geometry.mesh import Mesh

from ..look import Look
from . import Method, Setting, needs_module, safe_step

LEVELS = 7, 10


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


def _encode(animation: Animation, step: float, level: int) -> bytes:
    """The grid has that very step, which is kinder to Draco than a whole number of bits over each frame's extent."""
    bits = math.ceil(math.log2(np.ptp(animation.positions, axis=1).max() / step + 1))
    return encode_frames(
        animation, quantization_bits=bits, quantization_range=step * (2**bits - 1), compression_level=level
    )


def _on_grid(positions: Floats, step: float) -> Floats:
    """Where Draco puts each vertex."""
    origins = positions.min(1, keepdims=True)
    return origins + np.floor((positions - origins) / np.float32(step) + 0.5) * np.float32(step)


def _settings(look: Look) -> list[Setting]:
    step = look.loosest(lambda step: _on_grid(look.shot.positions, step), safe_step(look))
    return [{"step": step, "level": level} for level in LEVELS]


def _in_order(original: Floats, frames: list[Floats], setting: Setting) -> Floats:
    """Each frame is welded and ordered on its own, so a vertex is looked up at its place on the grid."""
    from scipy.spatial import KDTree

    places = _on_grid(original, setting["step"])
    return np.array([frame[KDTree(frame).query(place)[1]] for frame, place in zip(frames, places, strict=True)])


DRACO = Method("Draco", _settings, _encode, decode_frames, needs_module("DracoPy"), _in_order)
