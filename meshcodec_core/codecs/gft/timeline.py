"""Which of a cluster's frames a segment sends (section 7.4.1), and the transform across them."""

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints

LONGEST_INTERVAL = 16
_DRASTIC, _GENTLE = 0.75, 0.25  # the least RMS speed of each class, as a share of the whole clip's


def interval_for(speed: float, overall: float, k1: int, k2: int) -> int:
    """Every frame for drastic motion, every k1-th for gentle motion, and every k2-th for steady motion."""
    if speed >= _DRASTIC * overall:
        return 1
    return k1 if speed >= _GENTLE * overall else k2


def sent_count(times: Ints, interval: int) -> int:
    return sum(len(run) for run in _sent_runs(times, interval))


def times_of(frames: Ints, jumps: Ints) -> Ints:
    """The `frames` with a pause at each of the `jumps`, so long that no run and no repeated frame reaches across."""
    return frames + LONGEST_INTERVAL * jumps.searchsorted(frames, "right")


class Timeline:
    """A cluster's frames at ascending `times`, of which one in `interval` is sent. `sent` has their indices."""

    def __init__(self, times: Ints, interval: int, cosines: bool) -> None:
        runs = _sent_runs(times, interval)
        sent_times = np.concatenate(runs)
        self.sent = times.searchsorted(sent_times)
        self._matrix = _cosine_transform([len(run) for run in runs]) if cosines else np.eye(len(self.sent))
        self._nearest_sent = np.abs(times[:, None] - sent_times).argmin(1)

    def forward(self, samples: Floats) -> Floats:
        """(n, frequencies) from `samples` (n, sent frames)."""
        return linalg.matmul(samples, self._matrix.T)

    def inverse(self, coefficients: Floats) -> Floats:
        """(n, the cluster's frames). A frame that was not sent repeats the nearest one that was."""
        return linalg.matmul(coefficients, self._matrix[:, self._nearest_sent])


def _sent_runs(times: Ints, interval: int) -> list[Ints]:
    runs = np.split(times, np.flatnonzero(np.diff(times) > 1) + 1)
    return [run[(len(run) - 1) % interval // 2 :: interval] for run in runs]


def _cosine_transform(lengths: list[int]) -> Floats:
    """(frequencies, sent frames) a cosine transform for each unbroken run of frames. The paper has no such step.

    All rows are ordered by frequency, and one reflection gathers the runs' means, which are much alike, into the first.
    """
    from scipy.fft import dct
    from scipy.linalg import block_diag

    frequencies = np.concatenate([(np.arange(length, dtype=np.int64) << 32) // length for length in lengths])
    matrix = block_diag(*(dct(np.eye(length), axis=0, norm="ortho") for length in lengths))
    matrix = matrix[np.argsort(frequencies, kind="stable")]
    gather = _reflection_onto_first(np.sqrt(np.array(lengths) / sum(lengths)))
    matrix[: len(lengths)] = linalg.matmul(gather, matrix[: len(lengths)])
    return matrix


def _reflection_onto_first(unit: Floats) -> Floats:
    """The Householder matrix that takes `unit`, which has no negative entry, to (1, 0, 0 ...)."""
    normal = unit + np.eye(len(unit))[0]
    return np.outer(normal, normal) / normal[0] - np.eye(len(unit))
