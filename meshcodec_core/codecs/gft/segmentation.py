"""Motion-based segmentation (section 5): clusters of frames, and in each, segments of vertices. Encoder only."""

import heapq

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...geometry.grouping import groups
from ...geometry.motion import SPAN, curvature_and_torsion

_ITERATIONS = 12
_CHUNK = 4096  # rows whose distances to all centres are held at once
_STEADYING = 24  # frames over which motion is averaged before frames are compared


def motion_features(positions: Floats) -> Floats:
    """(frames, vertices, 2) curvature and torsion. The frames at either end repeat the nearest that has them."""
    if len(positions) <= SPAN:
        return np.zeros((*positions.shape[:2], 2), np.float32)
    return np.pad(np.stack(curvature_and_torsion(positions), 2), [(1, SPAN - 1), (0, 0), (0, 0)], "edge")


def cluster_frames(motion: Floats, count: int) -> Ints:
    """Section 5.1: (frames,) k-means over the rows of equation 4.

    The rows are smoothed first. Otherwise clusters alternate every few frames, and a transform across
    a cluster's frames finds nothing to remove.
    """
    from scipy.ndimage import gaussian_filter1d

    if count == 1:
        return np.zeros(len(motion), np.int64)
    sample = motion[:, :: -(-motion.shape[1] // _CHUNK)]
    return k_means(gaussian_filter1d(sample.reshape(len(motion), -1), _STEADYING / 2, axis=0), count)


def segment_vertices(average: Floats, motion: Floats, count: int, alpha: float, largest: int) -> Ints:
    """Section 5.2: (vertices,) k-means over the rows of equation 5, then halving of any above `largest`.

    `average` (vertices, 3) and `motion` (frames, vertices, 2) are those of one cluster of frames.
    """
    shape = average - average.min(0)
    shape /= shape.max() or 1
    turns = motion.transpose(1, 0, 2).reshape(len(average), -1)
    turns = (turns - turns.min(0)) / np.maximum(np.ptp(turns, axis=0), 1e-6)
    rows = np.hstack([alpha * shape, (1 - alpha) / 2 / np.sqrt(len(motion)) * turns], dtype=np.float32)
    return _halve(rows, k_means(rows, count), 1, largest)


def k_means(rows: Floats, count: int) -> Ints:
    """Lloyd's algorithm on `rows` (n, d), started by halving. Labels (n,) run from 0 with no gaps."""
    from scipy.sparse import csr_matrix

    rows = rows - rows.mean(0)
    labels = _halve(rows, np.zeros(len(rows), np.int64), min(count, len(rows)), len(rows))
    for _ in range(_ITERATIONS):
        shares = (1 / np.bincount(labels)).astype(rows.dtype)[labels]
        centres = csr_matrix((shares, (labels, np.arange(len(rows))))) @ rows
        offsets = np.square(centres).sum(1) / 2
        chunks = np.split(rows, range(_CHUNK, len(rows), _CHUNK))
        nearest = np.concatenate([(offsets - linalg.matmul(chunk, centres.T)).argmin(1) for chunk in chunks])
        labels = np.unique(nearest, return_inverse=True)[1]
    return labels


def _halve(rows: Floats, labels: Ints, fewest: int, largest: int) -> Ints:
    """Cut the biggest group across its widest column until there are `fewest` and none exceeds `largest`."""
    labels = labels.copy()
    heap = [(-len(members), label, members) for label, members in enumerate(groups(labels))]
    heapq.heapify(heap)
    while len(heap) < fewest or -heap[0][0] > largest:
        _, label, members = heapq.heappop(heap)
        order = np.argsort(rows[members, rows[members].var(0).argmax()], kind="stable")
        low, high = np.array_split(members[order], 2)
        heapq.heappush(heap, (-len(low), label, low))
        labels[high] = len(heap)
        heapq.heappush(heap, (-len(high), len(heap), high))
    return labels
