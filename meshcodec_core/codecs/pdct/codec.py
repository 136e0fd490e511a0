"""Amjoun and Straßer, "Predictive-Spectral Compression of Dynamic 3D Meshes" (2007), as in its Figure 1."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.fft import dct, idct

from ...arrays import Floats, Ints
from ...coding.binary import Reader, Writer
from ...coding.entropy import Decoder, Encoder
from ...coding.quantise import quantise
from ...geometry.mesh import Mesh
from ..contract import Trial
from ..pose import code_pose, frame_groups
from . import Options
from .clustering import assign, far_seeds, heights, seed_triangle
from .clusters import Clusters, code_clusters
from .key_frame import coding_order, shapely_frames
from .local_frames import LocalFrames, code_tracks
from .spectra import SpectrumCoder, accumulate, closed_loop

_LEAST_MEMBERS = 8  # a small mesh gets fewer clusters, so that seed triangles are not most of it
_STEP = 2.0  # of the coefficients, in tolerances
_POSE_STEP = 0.25  # in coefficient steps
_FINEST_TRACK = 12  # a track's step is the coefficients' halved at most so often
_LEVER_WEIGHT = 0.4  # below 1, since the first coefficients of a cluster undo much of a turn
_SHAPELESS = 0.5  # above this tolerance a clip's parts cannot be told apart, and one cluster is cheapest


@dataclass(frozen=True)
class _Base:
    """All but the coefficients. `halvings` (clusters,) says how much finer than `step` each track is.

    `pose` is the frame `key`, from which all others are predicted.
    """

    step: float
    key: int
    clusters: Clusters
    halvings: Ints
    pose: Ints
    tracks: Ints

    @cached_property
    def track_steps(self) -> Floats:
        return self.step / (1 << self.halvings)

    @cached_property
    def frames(self) -> LocalFrames:
        return LocalFrames.of(self.tracks, self.track_steps)

    @cached_property
    def members(self) -> list[Ints]:
        return self.clusters.members(self.pose)

    @property
    def coefficient_count(self) -> int:
        return sum(map(len, self.members))

    @property
    def frame_groups(self) -> list[list[int]]:
        """The frames of each stream of coefficients. The key frame has a place in the first, but nothing to send."""
        order = coding_order(len(self.tracks), self.key)
        return [order[max(group.start, 1) : group.stop] for group in frame_groups(len(order), len(self.pose))]

    def signals(self) -> list[tuple[int, Ints, slice, Floats]]:
        """For each cluster: its number, vertices and coefficients, and its decoded pose in local coordinates."""
        result, start = [], 0
        for cluster, vertices in enumerate(self.members):
            if len(vertices):
                points = self.pose[vertices].T * (self.step * _POSE_STEP)
                rest = self.frames.to_local(cluster, points, self.key)
                result.append((cluster, vertices, slice(start, start := start + len(vertices)), rest))
        return result


def analyse(positions: Floats, mesh: Mesh, options: Options) -> Callable[[float], Trial]:
    shapely = shapely_frames(positions, mesh)
    key, sound = int(shapely[0]), positions[shapely]
    wanted = _cluster(sound, mesh, min(options.clusters, mesh.count // _LEAST_MEMBERS))
    single = Clusters(wanted.triangles[:1], np.zeros(mesh.count, np.int64))
    fine, coarse = ((clusters, _track_halvings(sound, clusters)) for clusters in (wanted, single))

    def trial(tolerance: float) -> Trial:
        (clusters, halvings), step = fine if tolerance < _SHAPELESS else coarse, float(np.float32(_STEP * tolerance))
        tracks = quantise(positions[:, clusters.triangles], (step / (1 << halvings))[:, None, None])
        base = _Base(step, key, clusters, halvings, quantise(positions[key], step * _POSE_STEP), tracks)
        sizes = [len(vertices) for vertices in base.members]
        sent = closed_loop(_spectra(base, positions), key, sizes, options.kept / 100)
        return Trial(lambda: _reconstruct(base, sent), lambda: _write(base, sent, mesh))

    return trial


def decode(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Floats:
    source = Reader(payload)
    base = _read_base(source, mesh, frames, revision)
    sent, coder = np.zeros((frames, 3, base.coefficient_count), np.int64), SpectrumCoder(base.coefficient_count)
    for group in base.frame_groups:
        if block := source.block():
            decoder = Decoder(block)
            for frame in group:
                sent[frame] = coder.code(decoder)
            decoder.finish()
    return _reconstruct(base, sent)


def regions(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Ints:
    labels = _read_base(Reader(payload), mesh, frames, revision).clusters.labels
    return np.tile(labels.astype(np.int32), (frames, 1))


def _cluster(positions: Floats, mesh: Mesh, count: int) -> Clusters:
    triangles = np.array([seed_triangle(positions, mesh, seed) for seed in far_seeds(positions[0], count)])
    labels = assign(positions, triangles)
    labels[triangles] = np.arange(len(triangles))[:, None]
    return Clusters(triangles, labels)


def _track_halvings(positions: Floats, clusters: Clusters) -> Ints:
    """Rounding a seed triangle turns its whole cluster, by more the smaller it is, so small ones get finer steps."""
    tracks, count = positions[:, clusters.triangles], len(clusters.triangles)
    reach = np.square(positions[0] - tracks[0].mean(1)[clusters.labels]).sum(1)
    height = np.median(heights(tracks), 0)
    leverage = np.sqrt(np.bincount(clusters.labels, reach, count)) / np.where(height > 0, height, np.inf)
    return np.rint(np.log2(1 + _LEVER_WEIGHT * leverage)).clip(0, _FINEST_TRACK).astype(np.int64)


def _spectra(base: _Base, positions: Floats) -> Floats:
    spectra = np.empty((len(positions), 3, base.coefficient_count))
    for cluster, vertices, columns, rest in base.signals():
        local = base.frames.to_local(cluster, positions.take(vertices, 1).swapaxes(1, 2))
        local -= rest
        np.divide(dct(local, norm="ortho", overwrite_x=True), base.step, out=spectra[..., columns])
    return spectra


def _reconstruct(base: _Base, sent: Ints) -> Floats:
    """Section 4.7."""
    positions = np.empty((len(sent), len(base.pose), 3))
    for cluster, vertices, columns, rest in base.signals():
        local = idct(accumulate(sent[..., columns], base.key) * base.step, norm="ortho", overwrite_x=True)
        local += rest
        positions[:, vertices] = base.frames.to_world(cluster, local).swapaxes(1, 2)
    positions[:, base.clusters.triangles] = base.tracks * base.track_steps[:, None, None]
    return positions


def _write(base: _Base, sent: Ints, mesh: Mesh) -> bytes:
    out, encoder = Writer(), Encoder()
    out.uint(base.key)
    out.float32(base.step)
    out.uint(len(base.halvings))
    encoder.write(base.halvings, signed=False)
    code_clusters(encoder, mesh, len(base.halvings), base.clusters)
    code_pose(encoder, mesh, base.pose)
    code_tracks(encoder, len(sent), len(base.halvings), base.tracks)
    out.block(encoder.finish())
    coder = SpectrumCoder(base.coefficient_count)
    for group in base.frame_groups:
        encoder = Encoder()
        for frame in group if any(sent[frame].any() for frame in group) else ():
            coder.code(encoder, sent[frame].astype(np.int64))
        out.block(encoder.finish())
    return out.finish()


def _read_base(source: Reader, mesh: Mesh, frames: int, revision: int) -> _Base:
    key = source.uint(frames - 1) if revision > 1 else 0
    step, count = source.float32(), source.uint(max(1, mesh.count // _LEAST_MEMBERS), least=1)
    decoder = Decoder(source.block())
    halvings = np.minimum(decoder.read(count, signed=False), _FINEST_TRACK)
    clusters = code_clusters(decoder, mesh, count)
    base = _Base(step, key, clusters, halvings, code_pose(decoder, mesh), code_tracks(decoder, frames, count))
    decoder.finish()
    return base
