"""Compressors of plain arrays: SZ3, and quantised frame differences with zstd. Faces go beside them through xz."""

import io
import json
import lzma
import math
from itertools import product
from typing import Any

import numpy as np

from meshcodec_core import Animation
from meshcodec_core.arrays import Floats

from . import Method, needs_module

_AXES = ((0, 1, 2), (2, 0, 1), (2, 1, 0))  # as stored; by axis and frame; by axis and vertex


def _file(animation: Animation, header: dict[str, Any], body: bytes) -> bytes:
    steps = np.diff(np.concatenate([animation.faces.sizes, animation.faces.corners]), prepend=0).astype("<i4")
    faces = lzma.compress(steps.view(np.uint8).reshape(-1, 4).T.tobytes())
    return json.dumps({**header, "faces": len(faces)}).encode() + b"\n" + faces + body


def _parts(data: bytes) -> tuple[dict[str, Any], bytes]:
    file = io.BytesIO(data)
    header = json.loads(file.readline())
    lzma.decompress(file.read(header["faces"]))
    return header, file.read()


def _sz3_encode(animation: Animation, bound: float, setting: tuple[tuple[int, ...], str]) -> bytes:
    from pysz import sz, szAlgorithm, szConfig, szErrorBoundMode

    array, config = np.ascontiguousarray(animation.positions.transpose(setting[0])), szConfig()
    config.errorBoundMode, config.absErrorBound = szErrorBoundMode.ABS, bound / math.sqrt(3)
    config.cmprAlgo = getattr(szAlgorithm, setting[1])
    return _file(animation, {"axes": setting[0], "shape": array.shape}, sz.compress(array, config)[0].tobytes())


def _sz3_decode(data: bytes) -> Floats:
    from pysz import sz

    header, body = _parts(data)
    array = sz.decompress(np.frombuffer(body, np.uint8).copy(), np.float32, tuple(header["shape"]))[0]
    return array.transpose(np.argsort(header["axes"]))


def _differences_encode(animation: Animation, bound: float, setting: tuple[Any, ...], level: int = 19) -> bytes:
    import zstandard

    (axes, order), step = setting, 2 * bound / math.sqrt(3) * 0.995
    values = np.rint(animation.positions / np.float64(step)).astype("<i4")
    for _ in range(order):
        values = np.diff(values, axis=0, prepend=np.zeros_like(values[:1]))
    folded = np.ascontiguousarray((values << 1 ^ values >> 31).transpose(axes))
    body = zstandard.compress(folded.view(np.uint8).reshape(-1, 4).T.tobytes(), level)
    return _file(animation, {"axes": axes, "shape": folded.shape, "order": order, "step": step}, body)


def _differences_decode(data: bytes) -> Floats:
    import zstandard

    header, body = _parts(data)
    planes = np.frombuffer(zstandard.decompress(body), np.uint8).reshape(4, -1)
    folded = planes.T.copy().view("<i4").reshape(header["shape"]).transpose(np.argsort(header["axes"]))
    values = folded >> 1 ^ -(folded & 1)
    for _ in range(header["order"]):
        values = values.cumsum(0, dtype=np.int32)
    return (values * header["step"]).astype(np.float32)


def _differences_settings(animation: Animation, bound: float) -> list[Any]:
    """Level 19 is slow, so the layout and the order of the differences are picked at level 5."""
    return [min(product(_AXES[1:], (1, 2)), key=lambda setting: len(_differences_encode(animation, bound, setting, 5)))]


SZ3 = Method(
    "SZ3", lambda *_: product(_AXES, ("INTERP_LORENZO", "LORENZO_REG")), _sz3_encode, _sz3_decode, needs_module("pysz")
)
DIFFERENCES = Method(
    "differences + zstd", _differences_settings, _differences_encode, _differences_decode, needs_module("zstandard")
)
