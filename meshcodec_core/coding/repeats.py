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


def window_distances(hashes: Hashes, windows: tuple[int, ...] = _WINDOWS) -> Ints:
    """(windows, rows) how far back the window that starts at each row was last seen, or 0. Windows are powers of 2."""
    distances, width = np.zeros((len(windows), len(hashes)), np.int32), 1
    index_bits = np.uint64(len(hashes).bit_length())
    for found, window in zip(distances, windows, strict=True):
        while width < window:
            hashes, width = _joined(hashes[:-width], hashes[width:]), 2 * width
        keys = np.sort(hashes >> index_bits << index_bits | np.arange(len(hashes), dtype=np.uint64))
        again = np.flatnonzero(keys[1:] >> index_bits == keys[:-1] >> index_bits)
        if not len(again):
            break
        later = keys[again + 1]
        found[(later - (later >> index_bits << index_bits)).astype(np.int64)] = later - keys[again]
    return distances


class Finder:
    """Finds the repeats among `rows` (n, k), for any prices."""

    def __init__(self, rows: Ints, hashes: Hashes) -> None:
        self._count, self._data, self._width = len(rows), rows.tobytes(), rows.shape[1] * rows.itemsize
        self._candidates = distances = window_distances(hashes)
        self._offers = [_offer(hashes, *pair) for pair in zip(_WINDOWS, distances, strict=True)]

    def repeats(self, bits: Floats) -> Repeats:
        """The runs that cost less than their rows, at `bits` (n,) each."""
        sums = np.append(0, bits.cumsum(dtype=np.float64))
        offered = self._best_offers(sums)
        hopeful, offers, totals = np.append(np.flatnonzero(offered), self._count).data, offered.data, sums.data
        runs: list[tuple[int, int, int]] = []
        recent: list[int] = []
        uses: Counter[int] = Counter()
        done, at = 0, hopeful[0]
        while at < self._count:
            best = 0.0, 0, 0, 0
            for distance in {*(self._candidates[:, at].tolist() if offers[at] else ()), *recent} - {0}:
                start, stop = self._extent(at, distance, done)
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

    def _best_offers(self, sums: Floats) -> Ints:
        """(rows,) the distance of the run that gains most from each row on, or 0 if none gains."""
        gains, best = np.zeros(self._count), np.zeros(self._count, np.int32)
        for starts, stops, distances in self._offers:
            gain = sums[stops] - sums[starts] - np.log2(distances) - _RUN_BITS - _DISTANCE_BITS
            better = np.flatnonzero(gain > gains[starts])
            gains[starts[better]], best[starts[better]] = gain[better], distances[better]
        return best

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


def _offer(hashes: Hashes, window: int, distances: Ints) -> tuple[Ints, Ints, Ints]:
    """The starts, stops and distances of one window's matches, followed until the next window takes over."""
    starts = np.flatnonzero(distances).astype(np.int32)
    distances, going = distances[starts], np.arange(len(starts))
    ends = np.flatnonzero((np.diff(starts, append=-1) != 1) | (np.diff(distances, append=0) != 0))
    stops = np.repeat(
        starts[ends] + window, np.diff(ends, prepend=-1)
    )  # windows in a row at one distance are one match
    for _ in range(window - 1 if window <= _FOLLOWED else 0):
        going = going[stops[going] < len(hashes)]
        going = going[hashes[stops[going]] == hashes[stops[going] - distances[going]]]
        stops[going] += 1
    return starts, stops, distances


def _joined(first: Hashes, second: Hashes) -> Hashes:
    return ((first ^ first >> np.uint64(29)) * _MIXER + second + np.uint64(1)) * _MIXER
