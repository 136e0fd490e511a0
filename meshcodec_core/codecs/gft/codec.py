"""Yang et al. (2018), "Motion-aware Compression and Transmission of Mesh Animation Sequences".

A payload is a small base (the step and the segments) and then one SPIHT stream for all segments, which can
be cut anywhere. docs/spec/gft.md has the layout.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...coding import spiht
from ...coding.binary import Reader, Writer
from ...coding.quantise import quantise
from ...geometry.grouping import groups
from ...geometry.mesh import Mesh
from ..contract import Trial
from . import Options
from .analysis import Spectrum, partition, transform
from .fourier import Convention, find_basis
from .layout import Layout, Partition, Segment
from .timeline import Timeline, sent_count

_ROUNDING = 0.2  # magnitudes under 0.8 steps are dropped
_SHRINK = 0.28  # from the middle of SPIHT's interval to the centroid of the magnitudes that were rounded into it
_NOISE = 1 / 9  # the mean squared error of a coefficient that is not dropped, in steps
_SAMPLE = 1 << 18


def analyse(positions: Floats, mesh: Mesh, options: Options) -> Callable[[float], Trial]:
    parts = partition(positions, options)
    spectra, shape = transform(positions, mesh, parts, options), positions.shape
    peaks = [np.abs(spectrum.coefficients).max((0, 2)) for spectrum in spectra]
    step_for = _step_model(spectra, positions.size // 3)

    def attempt(tolerance: float) -> Trial:
        step = float(np.float32(step_for(tolerance)))
        heights = [quantise(peak, step, _ROUNDING) for peak in peaks]
        planes = max(int(height.max()) for height in heights).bit_length()
        kept = [  # k_n: up to the last vector that has a coefficient left
            spectrum.convention.first(len(np.trim_zeros(height, "b")))
            for spectrum, height in zip(spectra, heights, strict=True)
        ]
        return Trial(
            lambda: _reconstruct(spectra, kept, step, shape),
            lambda: _write(spectra, kept, step, planes, parts, mesh),
        )

    return attempt


def _step_model(spectra: list[Spectrum], samples: int) -> Callable[[float], float]:
    """The step for an RMS distance error: a small coefficient loses all of its energy, any other the noise's."""
    stride = sum(spectrum.coefficients.size for spectrum in spectra) // _SAMPLE | 1
    energies = np.sort(np.concatenate([spectrum.coefficients.ravel()[::stride] for spectrum in spectra]) ** 2)
    squared_steps = 4.0 ** np.arange(-36, 16, 0.25)
    dropped = energies.searchsorted((1 - _ROUNDING) ** 2 * squared_steps)
    errors = np.append(0, energies.cumsum())[dropped] + (len(energies) - dropped) * _NOISE * squared_steps
    errors = np.maximum.accumulate(errors * stride + _NOISE * squared_steps)  # keeps it rising once all is dropped
    return lambda tolerance: np.exp(
        np.interp(np.log(tolerance**2 * samples), np.log(errors), np.log(squared_steps)) / 2
    )


def _quantised(spectrum: Spectrum, kept: Convention, step: float) -> Ints:
    return quantise(spectrum.coefficients[:, : len(kept.ties)], step, _ROUNDING)


def _reconstruct(spectra: list[Spectrum], conventions: list[Convention], step: float, shape: tuple[int, ...]) -> Floats:
    positions = np.zeros(shape)
    for spectrum, kept in zip(spectra, conventions, strict=True):
        if count := len(kept.ties):
            segment, levels = spectrum.segment, _quantised(spectrum, kept, step)
            basis = spectrum.basis
            if basis is None:
                basis = find_basis(segment.edges, len(segment.vertices), kept)
            _synthesise(positions, segment, spectrum.timeline, basis[:, :count], levels + np.sign(levels) / 2, step)
    return positions


def _synthesise(
    positions: Floats,
    segment: Segment,
    timeline: Timeline,
    basis: Floats,
    blocks: Sequence[Floats] | Floats,
    step: float,
) -> None:
    """Fill in one segment from the `blocks` (k_n, temporal frequencies) of x, y and z, as SPIHT gives them."""
    axes = [linalg.matmul(basis, timeline.inverse(step * (block - _SHRINK * np.sign(block)))).T for block in blocks]
    positions[np.ix_(segment.frames, segment.vertices)] = np.stack(axes, 2)


def _block_shapes(segments: list[Segment], layout: Layout) -> list[tuple[int, int]]:
    """Three blocks for each segment that keeps any vector."""
    return [
        (len(kept.ties), sent_count(segment.frames, interval))
        for segment, interval, kept in zip(segments, layout.intervals, layout.conventions, strict=True)
        for _ in range(3 if len(kept.ties) else 0)
    ]


def _write(
    spectra: list[Spectrum], conventions: list[Convention], step: float, planes: int, parts: Partition, mesh: Mesh
) -> bytes:
    out = Writer()
    out.uint(planes)
    if planes:
        layout = Layout(parts, [spectrum.interval for spectrum in spectra], conventions)
        out.float32(step)
        out.block(layout.to_bytes(mesh))
        levels = (_quantised(spectrum, kept, step) for spectrum, kept in zip(spectra, conventions, strict=True))
        blocks = (block for axes in levels for block in axes if block.size)
        out.raw(spiht.encode(blocks, _block_shapes([spectrum.segment for spectrum in spectra], layout), planes))
    return out.finish()


def _read(payload: bytes) -> tuple[int, float, bytes, bytes]:
    """The number of bit planes, the step, the layout's bytes and SPIHT's. With no planes there is nothing else."""
    source = Reader(payload)
    planes = source.uint(spiht.MOST_PLANES)
    return (planes, source.float32(), source.block(), source.rest()) if planes else (0, 0.0, b"", b"")


def base_size(payload: bytes) -> int:
    return len(payload) - len(_read(payload)[3])


def decode(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Floats:
    planes, step, base, stream = _read(payload)
    positions = np.zeros((frames, mesh.count, 3))
    if not planes:
        return positions
    layout = Layout.from_bytes(base, mesh, frames)
    segments, members = list(layout.partition.segments(mesh)), groups(layout.partition.clusters)
    timeline_of = cache(lambda cluster, interval: Timeline(members[cluster], interval))
    blocks = iter(spiht.decode(stream, _block_shapes(segments, layout), planes))
    for segment, interval, kept in zip(segments, layout.intervals, layout.conventions, strict=True):
        if len(kept.ties):
            basis = find_basis(segment.edges, len(segment.vertices), kept)
            axes = [next(blocks) for _ in range(3)]
            _synthesise(positions, segment, timeline_of(segment.cluster, interval), basis, axes, step)
    return positions


def regions(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Ints:
    """Each vertex's segment within its frame's cluster. Every cluster numbers its own from 0."""
    planes, _, base, _ = _read(payload)
    if not planes:
        return np.zeros((frames, mesh.count), np.int64)
    parts = Layout.from_bytes(base, mesh, frames).partition
    return parts.maps[parts.clusters]
