"""Payan and Antonini, "Wavelet-based Compression of 3D Mesh Sequences" (2005), as in its Figure 2.

A clip is coded in runs, from one jump to the next.
Bands are (frames, 3, vertices) and run from the low band to the finest details.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...coding.binary import Reader, Writer
from ...coding.entropy import Decoder, Encoder
from ...coding.quantise import quantise
from ...geometry.mesh import Mesh
from ..contract import Trial
from ..jumps import find_jumps, read_jumps, write_jumps
from . import Options
from .allocation import DETAIL_ROUNDING, LOW_ROUNDING, STEPS, allocate, detail_curves, low_curves
from .contexts import code_bands
from .lifting import Scheme, band_lengths, most_levels, split, synthesis_gains, synthesise

_SCHEMES: dict[str, Scheme] = {"2,0": (2, 0), "2,2": (2, 2), "4,2": (4, 2), "6,2": (6, 2)}
_LEAST_LEVELS = 3
_BLOCK_SAMPLES = 1 << 20  # vertices are independent, so large clips go in blocks of this many positions


@dataclass(frozen=True)
class _Layout:
    scheme: Scheme
    frames: int
    count: int
    steps: Ints
    """(bands, 3) indices into `STEPS`. A set at index 0 is all zeros."""

    @property
    def blocks(self) -> list[slice]:
        width = max(1, _BLOCK_SAMPLES // self.frames)
        return [slice(start, min(start + width, self.count)) for start in range(0, self.count, width)]


def analyse(positions: Floats, mesh: Mesh, options: Options) -> Callable[[float], Trial]:
    jumps = find_jumps(positions)
    runs = [_analyse_run(run, _SCHEMES[options.scheme]) for run in np.split(positions, jumps)]

    def trial(tolerance: float) -> Trial:
        trials = [run(tolerance) for run in runs]
        return Trial(lambda: np.concatenate([run.positions() for run in trials]), lambda: _write(jumps, trials))

    return trial


def decode(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Floats:
    source = Reader(payload)
    jumps = read_jumps(source, frames) if revision > 1 else np.zeros(0, np.int64)
    return np.concatenate([_decode_run(source, length, mesh.count) for length in np.diff([0, *jumps, frames]).tolist()])


def _write(jumps: Ints, runs: list[Trial]) -> bytes:
    out = Writer()
    write_jumps(out, jumps)
    for run in runs:
        out.raw(run.payload)
    return out.finish()


def _analyse_run(positions: Floats, scheme: Scheme) -> Callable[[float], Trial]:
    frames, count, _ = positions.shape
    lows, details = _decompose(positions, scheme)
    gains = {levels: synthesis_gains(frames, levels, scheme) for levels in lows}
    coarsest_first = zip(details[::-1], gains[len(details)][1:], strict=True)
    high = [detail_curves(band[:, axis], gain) for band, gain in coarsest_first for axis in range(3)]
    models = {
        levels: [low_curves(low[:, axis], gains[levels][0]) for axis in range(3)] + high[len(high) - 3 * levels :]
        for levels, low in lows.items()
    }

    def trial(tolerance: float) -> Trial:
        allocations = {levels: allocate(sets, tolerance**2 * frames * count) for levels, sets in models.items()}
        levels = min(allocations, key=lambda levels: allocations[levels][1])
        bands = [lows[levels], *details[:levels][::-1]]
        steps = allocations[levels][0].reshape(-1, 3)
        largest = np.array([np.maximum(band.max((0, 2)), -band.min((0, 2))) for band in bands])
        layout = _Layout(scheme, frames, count, np.where(largest < STEPS[steps] / 2, 0, steps))

        def quantised(block: slice) -> list[Ints]:
            return _quantise([band[..., block] for band in bands], layout.steps)

        return Trial(lambda: _reconstruct(layout, quantised), lambda: _write_run(layout, quantised))

    return trial


def _decode_run(source: Reader, frames: int, count: int) -> Floats:
    scheme = list(_SCHEMES.values())[source.uint(len(_SCHEMES) - 1)]
    levels = source.uint(most_levels(frames))
    steps = np.array([source.uint(len(STEPS) - 1) for _ in range(3 * (levels + 1))]).reshape(-1, 3)

    def read(block: slice) -> list[Ints]:
        decoder = Decoder(source.block())
        bands = code_bands(decoder, band_lengths(frames, levels), block.stop - block.start, steps > 0, None)
        decoder.finish()
        return bands

    return _reconstruct(_Layout(scheme, frames, count, steps), read)


def _decompose(positions: Floats, scheme: Scheme) -> tuple[dict[int, Floats], list[Floats]]:
    """The low band after each number of levels worth trying, and all details, finest first."""
    frames, count, _ = positions.shape
    low, lows, details = positions.swapaxes(1, 2).reshape(frames, -1), {}, []
    for levels in range(most_levels(frames) + 1):
        if levels:
            low, band = split(low, scheme)
            details.append(band.reshape(-1, 3, count))
        if levels >= _LEAST_LEVELS or len(low) == 1:
            lows[levels] = low.reshape(-1, 3, count)
    return lows, details


def _quantise(bands: list[Floats], steps: Ints) -> list[Ints]:
    return [
        quantise(band, STEPS[steps[index], None], DETAIL_ROUNDING if index else LOW_ROUNDING)
        for index, band in enumerate(bands)
    ]


def _write_run(layout: _Layout, quantised: Callable[[slice], list[Ints]]) -> bytes:
    out, levels = Writer(), len(layout.steps) - 1
    for number in (list(_SCHEMES.values()).index(layout.scheme), levels, *layout.steps.ravel()):
        out.uint(number)
    for block in layout.blocks:
        encoder, lengths = Encoder(), band_lengths(layout.frames, levels)
        code_bands(encoder, lengths, block.stop - block.start, layout.steps > 0, quantised(block))
        out.block(encoder.finish())
    return out.finish()


def _reconstruct(layout: _Layout, quantised: Callable[[slice], list[Ints]]) -> Floats:
    positions = np.empty((layout.frames, layout.count, 3))
    for block in layout.blocks:
        pairs = zip(quantised(block), STEPS[layout.steps], strict=True)
        bands = [(band * steps[:, None]).reshape(len(band), -1) for band, steps in pairs]
        positions[:, block] = synthesise(bands, layout.scheme).reshape(layout.frames, 3, -1).swapaxes(1, 2)
    return positions
