"""Yang et al. (2018), "Motion-aware Compression and Transmission of Mesh Animation Sequences".

A payload is a small base (the step and the segments) and then one SPIHT stream for all segments, which can
be cut anywhere. docs/spec/gft.md has the layout.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...coding import spiht
from ...coding.binary import Reader, Writer
from ...geometry.mesh import Mesh
from ..contract import Trial
from . import Options
from .analysis import Spectrum, partition, transform
from .fourier import Convention, find_basis
from .layout import Segment, SegmentLayout, Timelines
from .quantiser import as_received, coefficients_of, levels_of, step_model
from .timeline import Timeline, sent_count


@dataclass(frozen=True)
class _Sections:
    """A payload taken apart. With no bit planes, every position is 0 and there is nothing else."""

    planes: int
    step: float = 0.0
    layout: bytes = b""
    stream: bytes = b""

    @classmethod
    def of(cls, payload: bytes) -> "_Sections":
        source = Reader(payload)
        planes = source.uint(spiht.MOST_PLANES)
        return cls(planes, source.float32(), source.block(), source.rest()) if planes else cls(0)

    def to_bytes(self) -> bytes:
        out = Writer()
        out.uint(self.planes)
        if self.planes:
            out.float32(self.step)
            out.block(self.layout)
            out.raw(self.stream)
        return out.finish()


def analyse(positions: Floats, mesh: Mesh, options: Options) -> Callable[[float], Trial]:
    parts = partition(positions, options)
    spectra, shape = transform(positions, mesh, parts, options), positions.shape
    peaks = [np.abs(spectrum.coefficients).max((0, 2)) for spectrum in spectra]
    step_for = step_model([spectrum.coefficients for spectrum in spectra], positions.size // 3)

    def trial(tolerance: float) -> Trial:
        step = step_for(tolerance)
        heights = [levels_of(peak, step) for peak in peaks]
        planes = max(int(height.max()) for height in heights).bit_length()
        kept = [_needed(spectrum.convention, height) for spectrum, height in zip(spectra, heights, strict=True)]
        layout = SegmentLayout(parts, options.temporal == "dct", [spectrum.interval for spectrum in spectra], kept)
        return Trial(
            lambda: _reconstruct(spectra, kept, step, shape),
            lambda: _encode(spectra, layout, step, planes, mesh).to_bytes(),
        )

    return trial


def decode(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Floats:
    sections, positions = _Sections.of(payload), np.zeros((frames, mesh.count, 3))
    if not sections.planes:
        return positions
    layout = SegmentLayout.from_bytes(sections.layout, mesh, frames, revision)
    segments, timelines = list(layout.partition.segments(mesh)), Timelines(layout.cosines)
    blocks = iter(spiht.decode(sections.stream, _block_shapes(segments, layout), sections.planes))
    for segment, interval, kept in zip(segments, layout.intervals, layout.conventions, strict=True):
        if len(kept.ties):
            basis = find_basis(segment.edges, len(segment.vertices), kept)
            axes = [coefficients_of(next(blocks), sections.step) for _ in range(3)]
            _synthesise(positions, segment, timelines.of(segment, interval), basis, axes)
    return positions


def base_size(payload: bytes) -> int:
    return len(payload) - len(_Sections.of(payload).stream)


def regions(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Ints:
    """Each vertex's segment within its frame's cluster. Every cluster numbers its own from 0."""
    sections = _Sections.of(payload)
    if not sections.planes:
        return np.zeros((frames, mesh.count), np.int64)
    parts = SegmentLayout.from_bytes(sections.layout, mesh, frames, revision).partition
    return parts.maps[parts.clusters]


def _needed(convention: Convention, heights: Ints) -> Convention:
    """Section 6.1's k_n: the vectors up to the last whose largest level, in `heights`, is not 0."""
    return convention.first(len(np.trim_zeros(heights, "b")))


def _levels(spectrum: Spectrum, kept: Convention, step: float) -> Ints:
    return levels_of(spectrum.coefficients[:, : len(kept.ties)], step)


def _encode(spectra: list[Spectrum], layout: SegmentLayout, step: float, planes: int, mesh: Mesh) -> _Sections:
    """Section 6.2."""
    if not planes:
        return _Sections(0)
    levels = (_levels(spectrum, kept, step) for spectrum, kept in zip(spectra, layout.conventions, strict=True))
    blocks = (block for axes in levels for block in axes if block.size)
    shapes = _block_shapes([spectrum.segment for spectrum in spectra], layout)
    return _Sections(planes, step, layout.to_bytes(mesh), spiht.encode(blocks, shapes, planes))


def _block_shapes(segments: list[Segment], layout: SegmentLayout) -> list[tuple[int, int]]:
    """Three blocks for each segment that keeps any vector."""
    return [
        (len(kept.ties), sent_count(segment.times, interval))
        for segment, interval, kept in zip(segments, layout.intervals, layout.conventions, strict=True)
        for _ in range(3 if len(kept.ties) else 0)
    ]


def _reconstruct(spectra: list[Spectrum], conventions: list[Convention], step: float, shape: tuple[int, ...]) -> Floats:
    """What `decode` will give, without going through the bytes."""
    positions = np.zeros(shape)
    for spectrum, kept in zip(spectra, conventions, strict=True):
        if len(kept.ties):
            axes = coefficients_of(as_received(_levels(spectrum, kept, step)), step)
            _synthesise(positions, spectrum.segment, spectrum.timeline, spectrum.vectors(kept), axes)
    return positions


def _synthesise(positions: Floats, segment: Segment, timeline: Timeline, basis: Floats, axes: Iterable[Floats]) -> None:
    """Fill in one segment from the coefficients (k_n, temporal frequencies) of x, y and z."""
    coordinates = [linalg.matmul(basis, timeline.inverse(block)).T for block in axes]
    positions[np.ix_(segment.frames, segment.vertices)] = np.stack(coordinates, 2)
