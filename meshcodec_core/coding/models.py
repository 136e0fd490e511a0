"""Adaptive probabilities for the magnitudes of integers, in integer arithmetic alone.

A magnitude is a token plus raw bits: 0 to 15 are tokens of their own, and each later octave has two.
A model counts tokens in each context and rebuilds its tables now and then, so no table is ever stored.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Ints
from .rans import SLOTS, Tables

MAGNITUDE_BITS = 48
DIRECT = 16
"""Smaller magnitudes are tokens of their own."""
TOKEN_WIDTHS = np.array([0] * DIRECT + [bits for bits in range(3, MAGNITUDE_BITS - 1) for _ in range(2)], np.int64)
"""The raw bits that follow each token."""
TOKEN_FLOORS = np.cumsum(1 << TOKEN_WIDTHS) - (1 << TOKEN_WIDTHS)
"""The least magnitude of each token."""

UNIT = 256
"""Expected magnitudes are fixed-point numbers with this much to 1."""
# Three classes an octave from 1/64 to 64, finer than integers allow below that, and one an octave above.
_SCALE_EDGES = np.array(
    [1, 2, 3] + [third << octave for octave in range(12) for third in (4, 5, 6)] + [1 << n for n in range(14, 30)]
)
SCALES = len(_SCALE_EDGES) + 1
_SMALL_SCALES = _SCALE_EDGES.searchsorted(np.arange(1 << 15), "right")  # looking up is ten times quicker

COUNT = 256
"""What one observed token adds."""
_MEMORY = 2048 * COUNT  # a context's counts are scaled down to this sum, so that old ones fade
# Between rebuilds: the fewest symbols, the most, and what the number seen so far is divided by.
_RUNS, _RUNS_WITH_PRIOR = (16, 8192, 4), (32, 65536, 1)
_PLAIN_PRIOR = COUNT // 2 // np.arange(1, len(TOKEN_WIDTHS) + 1, dtype=np.int64)[None]


@dataclass(frozen=True, eq=False)
class Model:
    """Names one family of contexts. Each stream learns its own statistics for each `Model` object."""

    contexts: int = 1
    signed: bool = True
    """Signs are taken to be evenly split and cost a bit each. Unsigned values must not be negative."""
    scaled: bool = False
    """Context c mod `SCALES` comes from `scale_context`, so the model starts out with a fitting guess."""
    prior: Ints | None = None
    """(contexts, all tokens) the counts to start out with, for a model that knows better. It relearns less often."""


def scale_context(expected: Ints) -> Ints:
    """The context, below `SCALES`, for values whose mean magnitude is about `expected` / `UNIT`."""
    contexts, large = _SMALL_SCALES.take(expected, mode="clip"), expected >= len(_SMALL_SCALES)
    if large.any():
        contexts[large] = _SCALE_EDGES.searchsorted(expected[large], "right")
    return contexts


def tokens_of(magnitudes: Ints) -> Ints:
    tokens = np.minimum(magnitudes, DIRECT)
    large = np.flatnonzero(tokens == DIRECT)
    tokens[large] = TOKEN_FLOORS.searchsorted(magnitudes[large], "right") - 1
    return tokens


class Statistics:
    """What one stream has learnt about one model. Its tables have an interval for each context × tokens + token."""

    def __init__(self, model: Model, tokens: int) -> None:
        prior = model.prior if model.prior is not None else _scaled_prior() if model.scaled else _PLAIN_PRIOR
        self._counts = prior[np.arange(model.contexts) % len(prior), :tokens] + 1
        self._seen, self._runs = 0, _RUNS if model.prior is None else _RUNS_WITH_PRIOR
        self._firsts = np.arange(0, self._counts.size, tokens)
        self._pending: list[Ints] = []
        self.renew()

    def learn(self, entries: Ints) -> None:
        """Note at most `room` symbols, each given as its interval's index."""
        self._pending.append(entries)
        self._seen += len(entries)
        self.room -= len(entries)

    def renew(self) -> None:
        """Once there is no `room`: count what was noted, and make new tables."""
        counts = self._counts
        if self._pending:
            counts += COUNT * np.bincount(np.concatenate(self._pending), minlength=counts.size).reshape(counts.shape)
            self._pending.clear()
        totals = np.add.reduce(counts, 1, keepdims=True)
        frequencies = (1 + counts * (SLOTS - counts.shape[1]) // totals).ravel()
        frequencies[self._firsts + counts.argmax(1)] += SLOTS - np.add.reduceat(frequencies, self._firsts)
        if len(full := (totals > _MEMORY).nonzero()[0]):
            counts[full] = 1 + (counts[full] - 1) * _MEMORY // totals[full]
        fewest, most, divisor = self._runs
        self.room = min(max(fewest, self._seen // divisor), most)
        """How many more symbols these tables serve."""
        self.tables = Tables(frequencies, self.room)


@cache
def _scaled_prior() -> Ints:
    """(SCALES, tokens) counts worth 12 symbols, from P(magnitude ≥ m) = (s / (s + 2m − 1))^4 for m ≥ 1."""
    rows = []
    for edge in [0, *_SCALE_EDGES.tolist()]:
        spread = 6 * edge + UNIT // 3
        tail = [12 * COUNT * spread**4 // (spread + (2 * m - 1) * UNIT) ** 4 for m in TOKEN_FLOORS[1:].tolist()]
        rows.append(-np.diff([12 * COUNT, *tail, 0]))
    return np.array(rows, np.int64)
