"""Frames that do not follow from the one before: a teleport, a reset, or a first frame that is not yet posed.

A transform along time would spread such a step over all of its frequencies, so the transforms start afresh there.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats, Ints
from ..coding.binary import Reader, Writer

_SUDDEN = 2  # times the usual step. Smooth motion stays below this, and above it starting afresh is the cheaper
_NEARBY = 3  # steps on either side. Their median is a usual step, also when a frame jumps away and back
_BRISK = 0.75  # the quantile of a clip's steps that always counts as usual, so that motion between holds is no jump


def find_jumps(positions: Floats) -> Ints:
    """The ascending frames that are much farther from the one before than is usual, both nearby and in the clip."""
    if len(positions) < 2:
        return np.zeros(0, np.int64)
    steps = np.sqrt([np.square(after - before).sum() for before, after in pairwise(positions)])
    nearby = np.median(sliding_window_view(np.pad(steps, _NEARBY, "reflect"), 2 * _NEARBY + 1), 1)
    return 1 + np.flatnonzero(steps > _SUDDEN * np.maximum(nearby, np.quantile(steps, _BRISK)))


def write_jumps(out: Writer, jumps: Ints) -> None:
    for number in (len(jumps), *np.diff(jumps, prepend=0).tolist()):
        out.uint(number)


def read_jumps(source: Reader, frames: int) -> Ints:
    jumps = [0]
    for _ in range(source.uint(frames - 1)):
        jumps.append(jumps[-1] + source.uint(frames - 1 - jumps[-1], least=1))
    return np.array(jumps[1:], np.int64)
