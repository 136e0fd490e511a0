"""Compressors of plain arrays: SZ3, and quantised differences with zstd. Faces go beside them through xz."""

import io
import json
import lzma
import tempfile
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from meshcodec_core import Animation
from meshcodec_core.arrays import Floats, Ints

from ..look import Look
from . import Method, Setting, needs_module, safe_step

# Positions go in as a table. Given three dimensions, SZ3 predicts y from x, and its files are a tenth larger.
_LAYOUTS = (2, 0, 1), (2, 1, 0)  # a row for each axis and frame; a row for each axis and vertex
_PREDICTORS = {  # as SZ3's configuration file puts them
    "interpolation": "CmprAlgo = ALGO_INTERP_LORENZO",
    "Lorenzo": "CmprAlgo = ALGO_LORENZO_REG",
    "second-order Lorenzo": "CmprAlgo = ALGO_LORENZO_REG\n[AlgoSettings]\nLorenzo2ndOrder = Yes\nRegression = No",
}
_HOPELESS = 1.1  # a predictor that is so much larger at one tolerance is not searched for its own
_QUICK_LEVELS = 1, 5  # of zstd: the first is nearly a plain Huffman coder, and the second finds repeats
_FINALISTS = 3


def _planes(integers: Ints) -> bytes:
    """All lowest bytes, then all next ones, and so on."""
    return np.ascontiguousarray(integers, "<i4").view(np.uint8).reshape(-1, 4).T.tobytes()


def _file(animation: Animation, header: dict[str, Any], body: bytes) -> bytes:
    steps = np.diff(np.concatenate([animation.faces.sizes, animation.faces.corners]), prepend=0)
    faces = lzma.compress(_planes(steps))
    return json.dumps({**header, "faces": len(faces)}).encode() + b"\n" + faces + body


def _parts(data: bytes) -> tuple[dict[str, Any], bytes]:
    file = io.BytesIO(data)
    header = json.loads(file.readline())
    lzma.decompress(file.read(header["faces"]))
    return header, file.read()


def _sz3_config(predictor: str) -> Any:
    from pysz import szConfig

    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "sz3.ini")).write_text(f"[GlobalSettings]\n{_PREDICTORS[predictor]}\n")
        (config := szConfig()).loadcfg(str(path))
    return config


def _sz3_encode(animation: Animation, tolerance: float, axes: tuple[int, ...], predictor: str) -> bytes:
    from pysz import sz, szErrorBoundMode

    array, config = np.ascontiguousarray(animation.positions.transpose(axes)), _sz3_config(predictor)
    config.errorBoundMode, config.absErrorBound = szErrorBoundMode.ABS, tolerance
    body = sz.compress(array.reshape(-1, array.shape[2]), config)[0].tobytes()
    return _file(animation, {"axes": axes, "shape": array.shape}, body)


def _sz3_decode(data: bytes) -> Floats:
    from pysz import sz

    header, body = _parts(data)
    axes, rows, columns = header["shape"]
    table = sz.decompress(np.frombuffer(body, np.uint8).copy(), np.float32, (axes * rows, columns))[0]
    return table.reshape(header["shape"]).transpose(np.argsort(header["axes"]))


def _sz3_settings(look: Look) -> Iterator[Setting]:
    """Its errors depend on the predictor, so each is searched on its own files, in its better layout."""

    def decoded(tolerance: float, variant: Setting) -> Floats:
        return _sz3_decode(_sz3_encode(look.shot, tolerance, **variant))

    start = _loosest_step(look) / 2
    best = {
        name: min((len(_sz3_encode(look.shot, start, axes, name)), axes) for axes in _LAYOUTS) for name in _PREDICTORS
    }
    smallest, _ = min(best.values())
    for name, (size, axes) in best.items():
        if size <= _HOPELESS * smallest:
            variant = {"axes": axes, "predictor": name}
            yield {"tolerance": look.loosest(partial(decoded, variant=variant), start), **variant}


def _cells(animation: Animation, step: float) -> Ints:
    return np.rint(animation.positions.astype(float) / step).astype("<i4")


@lru_cache(1)
def _loosest_step(look: Look) -> float:
    return look.loosest(lambda step: (_cells(look.shot, step) * step).astype(np.float32), safe_step(look))


def _differences_encode(
    animation: Animation, step: float, axes: tuple[int, ...], along: tuple[int, ...], level: int = 19
) -> bytes:
    """Differences are taken once for each entry of `along`: 0 between frames, and 1 between consecutive vertices."""
    import zstandard

    values = _cells(animation, step)
    for axis in along:
        values = np.diff(values, axis=axis, prepend=np.int32(0))
    folded = (values << 1 ^ values >> 31).transpose(axes)
    body = zstandard.compress(_planes(folded), level)
    return _file(animation, {"axes": axes, "shape": folded.shape, "along": along, "step": step}, body)


def _differences_decode(data: bytes) -> Floats:
    import zstandard

    header, body = _parts(data)
    planes = np.frombuffer(zstandard.decompress(body), np.uint8).reshape(4, -1)
    folded = planes.T.copy().view("<i4").reshape(header["shape"]).transpose(np.argsort(header["axes"]))
    values = folded >> 1 ^ -(folded & 1)
    for axis in header["along"]:
        values = values.cumsum(axis, dtype=np.int32)
    return (values * header["step"]).astype(np.float32)


def _differences_settings(look: Look) -> list[Setting]:
    """Level 19 is slow, so it gets only the variants that do best at a quick level."""

    def quick_size(setting: Setting) -> int:
        return min(len(_differences_encode(look.shot, **setting, level=level)) for level in _QUICK_LEVELS)

    differences = [(0,) * in_time + (1,) * in_space for in_time, in_space in product((1, 2, 3), (0, 1))]
    variants = [{"step": _loosest_step(look), "axes": a, "along": along} for a, along in product(_LAYOUTS, differences)]
    return sorted(variants, key=quick_size)[:_FINALISTS]


SZ3 = Method("SZ3", _sz3_settings, _sz3_encode, _sz3_decode, needs_module("pysz"))
DIFFERENCES = Method(
    "differences + zstd", _differences_settings, _differences_encode, _differences_decode, needs_module("zstandard")
)
