"""Runs of rows that repeat earlier ones (Ziv and Lempel 1977).

Hashes of windows of a few lengths name each row's candidates, all at once. A greedy pass then takes those that pay.
"""

import math
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints
from ..errors import DamagedFileError

Hashes: TypeAlias = NDArray[np.uint64]

_WINDOWS = (1, 2, 4, 8, 16, 64, 256)
_FOLLOWED = 8  # matches of longer windows pay whatever their true length
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_RUN_BITS = 8  # what a run's place and length cost, roughly
_DISTANCE_BITS = 1  # and its distance, beyond the logarithm
_RECENT = 3  # distances that are tried again, since a pattern tends to go on after a flaw
_LONG, _PROBE_PARTS = 1 << 16, 8  # a list of so many rows has a period if one such part of it comes again
_FLAW = 2  # the most rows of such a flaw


@dataclass(frozen=True)
class Repeats:
    """Of `count` rows, each run follows `gaps` fresh ones, and copies `lengths` rows from `distances` before."""

    count: int
    gaps: Ints
    lengths: Ints
    distances: Ints

    @classmethod
    def of(cls, count: int, runs: list[tuple[int, int, int]]) -> "Repeats":
        return cls(count, *np.array(runs, np.int64).reshape(-1, 3).T)

    def __post_init__(self) -> None:
        if len(self.gaps) and not (
            all(
                0 <= part.min() <= part.max() <= self.count
                for part in (self.gaps, self.lengths - 1, self.distances - 1)
            )
            and (self.starts + self.lengths).max() <= self.count
            and (self.distances <= self.starts).all()
        ):
            raise DamagedFileError("a repeat is out of range")

    @property
    def starts(self) -> Ints:
        return (self.gaps + self.lengths).cumsum() - self.lengths

    @property
    def fresh_count(self) -> int:
        return self.count - int(self.lengths.sum())

    def fresh(self) -> Bools:
        """(count,) the rows that are in no run."""
        spans = np.append(np.stack([self.gaps, self.lengths], 1), self.fresh_count - self.gaps.sum())
        return np.repeat(np.arange(len(spans)) % 2 == 0, spans)

    def expanded(self, fresh_rows: Ints, shifts: Ints | None = None) -> Ints:
        """All rows. A copy is its source plus its run's shift."""
        if not len(self.gaps):
            return fresh_rows
        rows = np.empty((self.count, *fresh_rows.shape[1:]), fresh_rows.dtype)
        rows[self.fresh()] = fresh_rows
        added = [0] * len(self.gaps) if shifts is None else shifts.tolist()
        runs = zip(self.starts.tolist(), self.lengths.tolist(), self.distances.tolist(), added, strict=True)
        for start, length, distance, shift in runs:
            source, stop = start - distance, start + length
            while start < stop:  # a run that overlaps its source doubles it
                size = min(start - source, stop - start)
                copied = rows[source : source + size]
                rows[start : start + size] = copied + shift if shift else copied
                start, shift = start + size, 2 * shift
        return rows


def row_hashes(rows: Ints) -> Hashes:
    hashes = np.zeros(len(rows), np.uint64)
    for column in rows.T:
        hashes = _joined(hashes, column.astype(np.uint64))
    return hashes


def sorted_by_hash(hashes: Hashes) -> tuple[Ints, Bools]:
    """The indices, with equal hashes together and in order, and (n - 1,) whether the next in that order is equal.

    An index takes the place of its hash's low bits, since sorting values is many times quicker than `argsort`.
    """
    index_mask = np.uint64((1 << len(hashes).bit_length()) - 1)
    keys = hashes & ~index_mask | np.arange(len(hashes), dtype=np.uint64)
    keys.sort()
    return (keys & index_mask).view(np.int64), keys[1:] ^ keys[:-1] <= index_mask


def window_distances(hashes: Hashes, windows: tuple[int, ...]) -> Ints:
    """(windows, rows) how far back the window that starts at each row was last seen, or 0. Windows are powers of 2."""
    distances, width = np.zeros((len(windows), len(hashes)), np.int32), 1
    for found, window in zip(distances, windows, strict=True):
        while width < window:
            hashes, width = _joined(hashes[:-width], hashes[width:]), 2 * width
        order, again = sorted_by_hash(hashes)
        if not again.any():
            break
        found[order[1:]] = (order[1:] - order[:-1]) * again
    return distances


class Finder:
    """Finds the repeats among `rows` (n, k), for any prices."""

    def __init__(self, rows: Ints, hashes: Hashes, shortest: int = 1) -> None:
        """Runs below `shortest` rows are found only by luck."""
        self._count, self._data, self._width = len(rows), rows.tobytes(), rows.shape[1] * rows.itemsize
        windows = tuple(window for window in _WINDOWS if window >= shortest)
        self._candidates = distances = self._distances(hashes, windows)
        self._hashes = hashes.data
        self._offers = [_offer(hashes, *pair) for pair in zip(windows, distances, strict=True) if pair[1].any()]

    def repeats(self, bits: Floats, least_gain: float = 0) -> Repeats:
        """The runs that cost less than their rows, at `bits` (n,) each. None unless they promise `least_gain` bits."""
        sums = np.append(0, bits.cumsum(dtype=np.float64))
        gains, stops = self._best_offers(sums)
        if _joint_gain(gains, stops) <= least_gain:
            return Repeats.of(self._count, [])
        return self._taken(stops > 0, sums)

    def _distances(self, hashes: Hashes, windows: tuple[int, ...]) -> Ints:
        """As `window_distances`, but without searching the inside of a long run through the middle, as a grid has."""
        middle, size, width = self._count // 2, self._count // _PROBE_PARTS, self._width
        probe = self._data[middle * width : (middle + size) * width]
        period, askew = divmod(self._data.find(probe, (middle + 1) * width) - middle * width, width)
        if self._count < _LONG or period <= 0 or askew:
            return window_distances(hashes, windows)
        flaws = period + np.flatnonzero(hashes[period:] != hashes[:-period])
        bounds, margin = np.concatenate([[period], flaws, [self._count]]), period + windows[-1]
        after = bounds.searchsorted(middle + period, "right")
        inside = np.zeros(self._count, bool)
        inside[bounds[after - 1] + margin : max(bounds[after] - margin, 0)] = True
        kept, distances = np.flatnonzero(~inside), np.zeros((len(windows), self._count), np.int32)
        distances[:, kept] = kept - kept[np.arange(len(kept)) - window_distances(hashes[kept], windows)]
        distances[-1, inside] = period
        return distances

    def _taken(self, offered: Bools, sums: Floats) -> Repeats:
        hopeful, offers, totals = np.append(np.flatnonzero(offered), self._count).data, offered.data, sums.data
        hashes = self._hashes
        runs: list[tuple[int, int, int]] = []
        recent: list[int] = []
        uses: Counter[int] = Counter()
        done, at = 0, hopeful[0]
        while at < self._count:
            best = 0.0, 0, 0, 0
            for distance in {*(self._candidates[:, at].tolist() if offers[at] else ()), *recent} - {0}:
                start, stop = self._extent(at, distance, done) if hashes[at] == hashes[at - distance] else (at, at)
                if stop > at:
                    price = _DISTANCE_BITS + math.log2(distance)
                    if distance in uses:
                        price = min(price, math.log2(len(runs) / uses[distance]) + 1)
                    price += _RUN_BITS + math.log2(stop - start) / 2
                    best = max(best, (totals[stop] - totals[start] - price, -distance, start, stop))
            _, distance, start, stop = best
            if distance := -distance:
                runs.append((start - done, stop - start, distance))
                recent = [distance, *(other for other in recent if other != distance)][:_RECENT]
                uses[distance] += 1
                done = at = stop
            else:
                at = at + 1 if at < done + _FLAW else hopeful[bisect_left(hopeful, at + 1)]
        return Repeats.of(self._count, runs)

    def _best_offers(self, sums: Floats) -> tuple[Floats, Ints]:
        """(rows,) twice: the gain and the stop of the run that gains most from each row on, or 0 if none gains."""
        gains, best = np.zeros(self._count), np.zeros(self._count, np.int64)
        for starts, stops, distances in self._offers:
            gain = sums.take(stops) - sums.take(starts) - np.log2(distances) - (_RUN_BITS + _DISTANCE_BITS)
            better = (gain > gains.take(starts)).nonzero()[0]
            gains[starts[better]], best[starts[better]] = gain[better], stops[better]
        return gains, best

    def _extent(self, at: int, distance: int, earliest: int) -> tuple[int, int]:
        """The rows around `at` that equal those `distance` before them."""
        data, width = self._data, self._width
        start, stop, back, size = at * width, at * width, distance * width, 16 * width
        while (ahead := data[stop : stop + size]) == (behind := data[stop - back : stop - back + len(ahead)]) and ahead:
            stop, size = stop + len(ahead), min(2 * size, 1 << 14)
        if differing := int.from_bytes(ahead, "little") ^ int.from_bytes(behind, "little"):
            stop += ((differing & -differing).bit_length() - 1) // 8
        least = max(earliest * width, back, start - _WINDOWS[-2] * width)
        while start > least and data[start - width : start] == data[start - back - width : start - back]:
            start -= width
        return start // width, stop // width


def _joint_gain(gains: Floats, stops: Ints) -> float:
    """About what the offers gain together: each counts by the share of its rows that no earlier one covers."""
    starts = stops.nonzero()[0]
    stops = stops[starts]
    covered = np.maximum(starts, np.append(0, np.maximum.accumulate(stops))[:-1])
    return float((gains[starts] * np.maximum(stops - covered, 0) / (stops - starts)).sum())


def _offer(hashes: Hashes, window: int, distances: Ints) -> tuple[Ints, Ints, Ints]:
    """The starts, stops and distances of one window's matches, followed until the next window takes over."""
    starts = distances.nonzero()[0].astype(np.int32)
    distances = distances.take(starts)
    # Windows in a row at one distance are one match.
    is_last = np.append((starts[1:] != starts[:-1] + 1) | (distances[1:] != distances[:-1]), True)
    stops, backs = starts[is_last] + window, distances[is_last]
    going = np.arange(len(stops))
    for _ in range(window - 1 if window <= _FOLLOWED else 0):
        going = going[stops[going] < len(hashes)]
        going = going[hashes[stops[going]] == hashes[stops[going] - backs[going]]]
        stops[going] += 1
    stops = stops.take(is_last.cumsum() - is_last)
    return starts, stops, distances


def _joined(first: Hashes, second: Hashes) -> Hashes:
    return ((first ^ first >> np.uint64(29)) * _MIXER + second + np.uint64(1)) * _MIXER
