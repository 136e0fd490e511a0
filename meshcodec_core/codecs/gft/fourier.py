"""The graph Fourier basis of a segment (section 6.1), made the same on every machine.

An eigensolver may flip any vector, and turn those of equal or nearly equal eigenvalues at will. What it
cannot change is the space that such a group spans. So the encoder stores where the groups are, and both
sides take from each group's space the orthonormal vectors nearest to fixed probes. The decoder compares
no floats: the encoder has also stored which probes are safely far from a tie.
"""

from dataclasses import dataclass

import numpy as np

from ... import linalg
from ...arrays import Bools, Floats, Ints
from ...geometry.grouping import grouped, groups
from ...geometry.mesh import Mesh
from ...geometry.scramble import scramble
from ...geometry.traversal import pieces

LARGEST_SEGMENT = 1024
PROBE_SETS = 64

_BRIDGE = 1 / 256  # the weight of an edge between loose pieces
_TIE = 2.0**-18  # of the largest eigenvalue. Across a wider gap, rounding turns vectors by under 1e-10
_LEAST_OVERLAP = 1e-6


@dataclass(frozen=True)
class Convention:
    """What singles out one basis among all that an eigensolver might give."""

    ties: Bools
    """(k_n,) each vector is in a group with the next. The last is not."""
    probe_set: int

    def first(self, count: int) -> "Convention":
        """For `count` vectors only, and the rest of the last one's group."""
        return Convention(self.ties[: count and count + int(self.ties[count - 1 :].argmin())], self.probe_set)


def edges_within(mesh: Mesh, labels: Ints) -> list[Ints]:
    """For each segment of `labels` (vertices,), its own edges (n, 2) as indices into its ascending vertices."""
    segments, local = groups(labels), np.empty_like(labels)
    for vertices in segments:
        local[vertices] = np.arange(len(vertices))
    inner = mesh.edges[labels[mesh.edges[:, 0]] == labels[mesh.edges[:, 1]]]
    return grouped(local[inner], labels[inner[:, 0]], len(segments))


def laplacian(edges: Ints, count: int) -> Floats:
    """L = D − A. Weak edges chain loose pieces in their order, so that bare points get a cosine transform."""
    adjacency = np.zeros((count, count))
    adjacency[tuple(edges.T)] = 1
    firsts = pieces(edges, count)
    adjacency[firsts[:-1], firsts[1:]] = _BRIDGE
    adjacency = adjacency + adjacency.T
    return np.diag(adjacency.sum(1)) - adjacency


def choose_basis(edges: Ints, count: int) -> tuple[Convention, Floats]:
    """For the encoder: the whole basis (vertices, vertices), low frequencies first, and how to find it again."""
    values, vectors = linalg.eigh(laplacian(edges, count))
    ties = np.append(np.diff(values) < _TIE * values[-1], False)
    for probe_set in range(PROBE_SETS):  # each fails about once in a thousand
        basis, overlap = _align(vectors, convention := Convention(ties, probe_set))
        if overlap > _LEAST_OVERLAP:
            break
    return convention, basis


def find_basis(edges: Ints, count: int, convention: Convention) -> Floats:
    """(vertices, k_n) the first vectors of what `choose_basis` gave."""
    return _align(linalg.eigh(laplacian(edges, count))[1], convention)[0]


def _align(vectors: Floats, convention: Convention) -> tuple[Floats, float]:
    """Turn each group towards its probes (the polar factor), and give the least overlap, which is 0 at a tie."""
    count = len(vectors)
    ends = np.flatnonzero(~convention.ties) + 1
    sizes = np.diff(ends, prepend=0)
    aligned, least = np.empty((len(convention.ties), count)), np.inf
    for size in np.unique(sizes):
        members = ends[sizes == size, None] - size + np.arange(size)  # (groups, size)
        keys = (convention.probe_set * LARGEST_SEGMENT + members[:, None]) * LARGEST_SEGMENT + np.arange(count)[:, None]
        spans = vectors.T[members]
        left, overlaps, right = np.linalg.svd(spans @ (scramble(keys) / 2.0**31 - 1))
        aligned[members] = (left @ right).swapaxes(1, 2) @ spans
        least = min(least, overlaps.min())
    return aligned.T, least
