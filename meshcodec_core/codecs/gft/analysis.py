"""All that the encoder does before it knows the tolerance: figure 2, up to SPIHT."""

from dataclasses import dataclass

import numpy as np

from ... import linalg
from ...arrays import Floats
from ...geometry.grouping import groups
from ...geometry.mesh import Mesh
from ..jumps import find_jumps
from . import Options
from .fourier import LARGEST_SEGMENT, Convention, choose_basis, find_basis
from .layout import Partition, Segment, Timelines, most_clusters
from .segmentation import cluster_frames, motion_features, segment_vertices
from .timeline import Timeline, interval_for

_CLUSTER_FRAMES = 100  # the usual sizes, where the options leave them open
_SEGMENT_VERTICES = 500
_KEPT_BASIS_BYTES = 200 << 20  # bases beyond this are worked out again whenever they are needed


@dataclass(frozen=True)
class Spectrum:
    """One segment, transformed."""

    segment: Segment
    interval: int
    timeline: Timeline
    convention: Convention
    basis: Floats | None
    coefficients: Floats
    """(3, graph frequencies, temporal frequencies)"""

    def vectors(self, kept: Convention) -> Floats:
        """(vertices, k_n) the start of the basis."""
        if self.basis is None:
            return find_basis(self.segment.edges, len(self.segment.vertices), kept)
        return self.basis[:, : len(kept.ties)]


def partition(positions: Floats, options: Options) -> Partition:
    frames, vertices, _ = positions.shape
    motion = motion_features(positions)
    wanted = options.frame_clusters or max(round(frames / _CLUSTER_FRAMES), 1)
    clusters = cluster_frames(motion, min(wanted, most_clusters(frames)))
    count = options.segments or -(-vertices // _SEGMENT_VERTICES)
    maps = [
        segment_vertices(positions[members].mean(0), motion[members], count, options.alpha, LARGEST_SEGMENT)
        for members in groups(clusters)
    ]
    return Partition(clusters, np.array(maps), find_jumps(positions))


def transform(positions: Floats, mesh: Mesh, parts: Partition, options: Options) -> list[Spectrum]:
    squared_speeds = _squared_speeds(positions)
    squared_speeds[parts.jumps - 1] = 0  # or one teleport would make every segment drastic
    overall, timelines = np.sqrt(squared_speeds.mean()), Timelines(options.temporal == "dct")
    spectra, room = [], _KEPT_BASIS_BYTES
    for segment in parts.segments(mesh):
        speed = np.sqrt(squared_speeds[np.ix_(segment.frames, segment.vertices)].mean())
        interval = interval_for(speed, overall, options.k1, options.k2)
        timeline = timelines.of(segment, interval)
        convention, basis = choose_basis(segment.edges, len(segment.vertices))
        convention = convention.first(min(options.bases or len(basis), len(basis)))
        samples = positions[np.ix_(segment.frames[timeline.sent], segment.vertices)].transpose(2, 1, 0)
        used = np.ascontiguousarray(basis.T[: len(convention.ties)])
        coefficients = np.stack([timeline.forward(linalg.matmul(used, axis)) for axis in samples])
        room -= basis.nbytes
        spectra.append(Spectrum(segment, interval, timeline, convention, basis if room > 0 else None, coefficients))
    return spectra


def _squared_speeds(positions: Floats) -> Floats:
    """(frames, vertices) towards the next frame; 0 in the last."""
    speeds = np.zeros(positions.shape[:2], np.float32)
    for frame in range(len(positions) - 1):
        speeds[frame] = np.square(positions[frame + 1] - positions[frame]).sum(1)
    return speeds
