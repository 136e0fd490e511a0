"""Prediction in local coordinates, and the DCT of its errors (Sections 4.4 to 4.6).

A frame's coefficients are (3, n): all clusters' spectra end to end. The DCT is linear, so the closed loop runs
on spectra: its state is the sum of the integers sent so far, which no machine can round differently.
"""

import numpy as np

from ...arrays import Floats, Ints
from ...coding.entropy import Coder
from ...coding.models import UNIT
from ...coding.quantise import narrowed, quantise
from ...coding.signs import HintedModel
from .key_frame import both_ways

_ROUNDING = 0.3


def closed_loop(spectra: Floats, key: int, sizes: list[int], kept: float) -> Ints:
    """(frames, 3, n) each frame's quantised difference from the decoded one beside it, on the side of frame `key`.

    `spectra` is the DCT of the local coordinates less those of the decoded key frame, in quantiser steps.
    """
    sent = np.zeros(spectra.shape, np.int64)
    for wanted, changes in zip(both_ways(spectra, key), both_ways(sent, key), strict=True):
        state = np.zeros(spectra.shape[1:], np.int64)
        for frame in range(1, len(wanted)):
            delta = wanted[frame] - state
            changes[frame] = quantise(delta if kept == 1 else keep_largest(delta, sizes, kept), rounding=_ROUNDING)
            state += changes[frame]
    return narrowed(sent)


def accumulate(sent: Ints, key: int) -> Ints:
    """The closed loop's state in each frame."""
    states = np.empty(sent.shape, np.int64)
    for changes, sums in zip(both_ways(sent, key), both_ways(states, key), strict=True):
        changes.cumsum(0, np.int64, out=sums)
    return states


def keep_largest(coefficients: Floats, sizes: list[int], share: float) -> Floats:
    """Zero all but the largest `share` of each signal's coefficients."""
    counts = np.array(sizes)
    signals = np.arange(len(counts)).repeat(counts)
    ranks = np.arange(len(signals)) - (counts.cumsum() - counts)[signals]
    dropped = ranks >= np.ceil(share * counts)[signals]
    result = coefficients.copy()
    for row in result:
        row[np.lexsort((-np.abs(row), signals))[dropped]] = 0
    return result


class SpectrumCoder:
    """Expects a coefficient to be as large as it and its neighbours lately were, and of the same sign."""

    def __init__(self, count: int) -> None:
        self._model = HintedModel(3)
        self._recent = np.zeros((3, count + 4), np.int64)
        self._trend = np.zeros((3, count), np.int64)

    def code(self, coder: Coder, known: Ints | None = None) -> Ints:
        recent = self._recent
        own = recent[:, 2:-2]
        expected = (10 * own + 2 * (recent[:, 1:-3] + recent[:, 3:-1]) + recent[:, :-4] + recent[:, 4:]) >> 4
        expected = (13 * expected + expected.sum(0)) >> 4
        values = self._model.code(coder, expected, self._trend, known)
        own += (UNIT * np.abs(values) - own) * 3 >> 3
        self._trend = np.where(values != 0, 2 * values, np.sign(self._trend))
        return values
