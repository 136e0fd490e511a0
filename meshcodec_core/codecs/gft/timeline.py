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


def sent_count(frames: Ints, interval: int) -> int:
    return sum(len(run) for run in _sent_runs(frames, interval))


class Timeline:
    """A cluster's ascending `frames`, of which one in `interval` is sent.

    Each unbroken run of frames has its own cosine transform. All coefficients are then ordered by frequency,
    and one reflection gathers the runs' means, which are much alike, into the first.
    """

    def __init__(self, frames: Ints, interval: int) -> None:
        from scipy.fft import dct
        from scipy.linalg import block_diag

        runs = _sent_runs(frames, interval)
        self.sent = np.concatenate(runs)
        frequencies = np.concatenate([(np.arange(len(run), dtype=np.int64) << 32) // len(run) for run in runs])
        cosines = block_diag(*(dct(np.eye(len(run)), axis=0, norm="ortho") for run in runs))
        self._matrix = cosines[np.argsort(frequencies, kind="stable")]
        gather = _reflection_onto_first(np.sqrt([len(run) / len(self.sent) for run in runs]))
        self._matrix[: len(runs)] = linalg.matmul(gather, self._matrix[: len(runs)])
        self._nearest_sent = np.abs(frames[:, None] - self.sent).argmin(1)

    def forward(self, samples: Floats) -> Floats:
        """(n, frequencies) from `samples` (n, sent frames)."""
        return linalg.matmul(samples, self._matrix.T)

    def inverse(self, coefficients: Floats) -> Floats:
        """(n, the cluster's frames). A frame that was not sent repeats the nearest one that was."""
        return linalg.matmul(coefficients, self._matrix[:, self._nearest_sent])


def _sent_runs(frames: Ints, interval: int) -> list[Ints]:
    runs = np.split(frames, np.flatnonzero(np.diff(frames) > 1) + 1)
    return [run[(len(run) - 1) % interval // 2 :: interval] for run in runs]


def _reflection_onto_first(unit: Floats) -> Floats:
    """The Householder matrix that takes `unit`, which has no negative entry, to (1, 0, 0 ...)."""
    normal = unit + np.eye(len(unit))[0]
    return np.outer(normal, normal) / normal[0] - np.eye(len(unit))
