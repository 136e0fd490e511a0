"""Which rows of a list are equal, and about what they cost. These quick estimates spare an encoder most trials."""

from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from .repeats import Hashes, row_hashes, sorted_by_hash, window_distances
from .series import folded, middle

_SAMPLE = 1 << 14  # the rows that a rough estimate looks at
_ROUGH_WINDOWS, _ROUGH_RUN_BITS = (8, 64), 18
_NEARLY_ALL = 0.95  # with this share of distinct rows, runs have next to nothing to copy
_LEAST_BITS = 0.02


class Census:
    """Of `rows` (n, k). Rows of one kind have the same hash; `kinds` is (n,), and `firsts` and `counts` (kinds,)."""

    def __init__(self, rows: Ints, hashes: Hashes | None = None) -> None:
        self.rows, self.hashes = rows, row_hashes(rows) if hashes is None else hashes
        order, again = sorted_by_hash(self.hashes)
        leads = np.concatenate([[True], ~again])
        self.firsts, self.kinds = order[leads], np.empty(len(rows), np.int64)
        self.kinds[order] = leads.cumsum() - 1
        self.counts = np.bincount(self.kinds)

    @property
    def is_repetitive(self) -> bool:
        return len(self.counts) < _NEARLY_ALL * len(self.rows)

    @cached_property
    def spelt_bits(self) -> Floats:
        """(kinds,) what a row costs value by value, without contexts."""
        bits = np.zeros(len(self.counts))
        for column in self.rows.take(self.firsts, 0).T:
            octaves = np.frexp(folded(column))[1]
            prices = np.log2(len(self.rows) / np.maximum(np.bincount(octaves, self.counts), 1))
            prices[1:] += np.arange(len(prices) - 1)
            bits += prices.take(octaves)
        return bits

    def row_bits(self) -> Floats:
        """(n,) what each costs without contexts: spelt out, or from a dictionary."""
        listed = np.log2(len(self.rows) / self.counts) + self.spelt_bits / self.counts
        return np.maximum(np.minimum(self.spelt_bits, listed), _LEAST_BITS).take(self.kinds)

    def dictionary_bits(self, least: int) -> float:
        """What all rows cost without contexts, if those that come at least so often are in a dictionary."""
        listed = self.counts >= least
        places = np.append(self.counts[listed], self.counts[~listed].sum())
        spelt = (self.spelt_bits * np.where(listed, 1, self.counts)).sum()
        return float(spelt + (places * np.log2(len(self.rows) / np.maximum(places, 1))).sum())


def rough_row_bits(rows: Ints) -> float:
    """About what `rows` (n, k) take with a dictionary and long runs, judged by those in the middle."""
    census = Census(middle(rows, _SAMPLE))
    bits = census.row_bits()
    sizes = [bits.sum()]
    if census.is_repetitive:
        found = zip(_ROUGH_WINDOWS, window_distances(census.hashes, _ROUGH_WINDOWS), strict=True)
        sizes += [_bits_with_runs(bits, window, distances) for window, distances in found if distances.any()]
    return min(sizes) * len(rows) / len(bits)


def _bits_with_runs(bits: Floats, window: int, distances: Ints) -> float:
    matches = distances > 0
    covering = matches.cumsum()
    covering[window:] -= covering[:-window].copy()
    # A run lasts at least a window, and no longer than its distance stays the nearest.
    matches[1:] &= distances[1:] != distances[:-1]
    stretches = matches.nonzero()[0] // (2 * window)
    return bits[covering == 0].sum() + _ROUGH_RUN_BITS * (1 + np.count_nonzero(stretches[1:] != stretches[:-1]))
