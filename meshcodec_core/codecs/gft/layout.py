"""The base of a payload: which frames and vertices make up each segment, and what its transform needs."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...coding.binary import Reader, Writer
from ...coding.entropy import Coder, Decoder, Encoder
from ...coding.models import Model
from ...errors import DamagedFileError
from ...geometry.grouping import groups
from ...geometry.mesh import Mesh
from ...geometry.traversal import stages
from ..jumps import read_jumps, write_jumps
from .fourier import LARGEST_SEGMENT, PROBE_SETS, Convention, edges_within
from .timeline import LONGEST_INTERVAL, Timeline, times_of

_FRAMES_PER_CLUSTER = 32  # at least, on average: each cluster costs a set of eigenproblems
_AS_IN_REVISION_1 = bytes([1, 0])  # the fields that it lacks: cosines, and no jumps
_MOST_VOTES = 4
_RANKS = Model((_MOST_VOTES + 1) ** 2, signed=False)
_LABELS = Model(signed=False)


def most_clusters(frames: int) -> int:
    return -(-frames // _FRAMES_PER_CLUSTER)


@dataclass(frozen=True)
class Segment:
    cluster: int
    frames: Ints
    times: Ints
    """`frames` as a timeline sees them."""
    vertices: Ints
    edges: Ints
    """(n, 2) indices into `vertices`."""


@dataclass(frozen=True)
class Partition:
    clusters: Ints
    """(frames,) each frame's cluster."""
    maps: Ints
    """(clusters, vertices) each vertex's segment within each cluster."""
    jumps: Ints

    def segments(self, mesh: Mesh) -> Iterator[Segment]:
        for cluster, (frames, labels) in enumerate(zip(groups(self.clusters), self.maps, strict=True)):
            for vertices, edges in zip(groups(labels), edges_within(mesh, labels), strict=True):
                yield Segment(cluster, frames, times_of(frames, self.jumps), vertices, edges)


class Timelines:
    """Makes each timeline once, since the segments of a cluster share a few."""

    def __init__(self, cosines: bool) -> None:
        self._cosines = cosines
        self._made: dict[tuple[int, int], Timeline] = {}

    def of(self, segment: Segment, interval: int) -> Timeline:
        if (key := (segment.cluster, interval)) not in self._made:
            self._made[key] = Timeline(segment.times, interval, self._cosines)
        return self._made[key]


@dataclass(frozen=True)
class SegmentLayout:
    """`intervals` and `conventions` have one entry for each of the partition's segments."""

    partition: Partition
    cosines: bool
    """There is a transform across frames."""
    intervals: list[int]
    conventions: list[Convention]

    def to_bytes(self, mesh: Mesh) -> bytes:
        out, coder = Writer(), Encoder()
        out.uint(self.cosines)
        write_jumps(out, self.partition.jumps)
        coder.write(np.diff(self.partition.clusters, prepend=0))
        _code_maps(coder, mesh, len(self.partition.maps), self.partition.maps)
        coder.write(np.array(self.intervals) - 1, signed=False)
        coder.write(np.array([len(convention.ties) for convention in self.conventions]), signed=False)
        coder.write(np.array([convention.probe_set for convention in self.conventions]), signed=False)
        coder.write(np.concatenate([convention.ties for convention in self.conventions]), signed=False)
        out.raw(coder.finish())
        return out.finish()

    @classmethod
    def from_bytes(cls, data: bytes, mesh: Mesh, frames: int, revision: int) -> "SegmentLayout":
        source = Reader(data if revision > 1 else _AS_IN_REVISION_1 + data)
        cosines, jumps = bool(source.uint(1)), read_jumps(source, frames)
        coder = Decoder(source.rest())
        clusters = coder.read(frames).cumsum()
        maps = _code_maps(coder, mesh, len(_sizes(clusters, most_clusters(frames))))
        sizes = np.concatenate([_sizes(labels, mesh.count) for labels in maps])
        skips, kept, probe_sets = (coder.read(len(sizes), signed=False) for _ in range(3))
        _require(sizes.max() <= LARGEST_SEGMENT and (kept <= sizes).all())
        _require(skips.max() < LONGEST_INTERVAL and probe_sets.max() < PROBE_SETS)
        ties = np.split(coder.read(int(kept.sum()), signed=False) > 0, kept.cumsum()[:-1])
        _require(not any(flags[-1:].any() for flags in ties))
        coder.finish()
        conventions = list(map(Convention, ties, probe_sets.tolist()))
        return cls(Partition(clusters, maps, jumps), cosines, (skips + 1).tolist(), conventions)


def _require(condition: bool | np.bool_) -> None:
    if not condition:
        raise DamagedFileError("the segments are inconsistent")


def _sizes(labels: Ints, most: int) -> Ints:
    """How often each label occurs. They must run from 0 without gaps, and stay below `most`."""
    _require(labels.min() >= 0 and labels.max() < most)
    sizes = np.bincount(labels)
    _require(sizes.all())
    return sizes


def _code_maps(coder: Coder, mesh: Mesh, clusters: int, maps: Ints | None = None) -> Ints:
    """(clusters, vertices) coarse to fine. A label is its rank among its references' labels, or follows in full."""
    result = np.full((mesh.count + 1, clusters), -1, np.int64)  # the last row serves absent references
    for stage in mesh.derived(stages):
        candidates, votes = _by_votes(result[stage.references].swapaxes(1, 2).reshape(-1, stage.references.shape[1]))
        escape = np.maximum((votes > 0).sum(1), 1)
        actual = ranks = None
        if maps is not None:
            actual = maps.T[stage.vertices].ravel()
            matches = candidates == actual[:, None]
            ranks = np.where(matches.any(1), matches.argmax(1), escape)
        lead = np.minimum(votes[:, 0] - votes[:, 1], _MOST_VOTES)
        ranks = coder.code(_RANKS, lead * (_MOST_VOTES + 1) + np.minimum(votes[:, 1], _MOST_VOTES), ranks)
        _require((ranks <= escape).all())
        labels, new = candidates[np.arange(len(ranks)), ranks], ranks == escape
        labels[new] = coder.code(_LABELS, np.zeros_like(ranks[new]), None if actual is None else actual[new])
        result[stage.vertices] = labels.reshape(-1, clusters)
    return result[:-1].T


def _by_votes(labels: Ints) -> tuple[Ints, Ints]:
    """Each row's distinct `labels` (n, k), the commonest first, and their counts: (n, k + 1), padded with -1 and 0."""
    labels = np.pad(labels, [(0, 0), (0, 1)], constant_values=-1)
    same = labels[:, :, None] == labels[:, None]
    votes = same.sum(2) * ((same.argmax(2) == np.arange(labels.shape[1])) & (labels >= 0))
    order = np.argsort(-votes, 1, kind="stable")
    return np.take_along_axis(np.where(votes, labels, -1), order, 1), np.take_along_axis(votes, order, 1)
