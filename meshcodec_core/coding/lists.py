"""Lists of integers that repeat themselves, such as the indices of a mesh. docs/spec/surface.md has the layout.

Runs that came before are taken out (`repeats`). Rows that are frequent may go into a dictionary. What is left
is coded in context (`series`). A list has the shape (rows,) or (rows, channels), and magnitudes below 2^46.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import DamagedFileError
from .entropy import Decoder, Encoder
from .quantise import narrowed
from .repeats import Finder, Hashes, Repeats, row_hashes, window_distances
from .series import Series, folded, read_number, read_series, write_number

# Contexts make rows cheaper than their frequencies say, by a share that only a trial shows.
_DISCOUNTS = (1.0, 0.5, 0.2)
_FEW = 8  # rows that are not worth a search
_SAMPLE = 1 << 15  # the rows that a rough estimate looks at
_ROUGH_WINDOW = 8


@dataclass(frozen=True)
class _Plan:
    """Numbers and series, in the order of the stream."""

    parts: tuple[int | Series, ...]

    @property
    def bits(self) -> float:
        return sum(part.bits if isinstance(part, Series) else 2 + 2 * part.bit_length() for part in self.parts)

    def write(self, out: Encoder) -> None:
        for part in self.parts:
            if isinstance(part, Series):
                part.write(out)
            else:
                write_number(out, part)


def write_list(out: Encoder, values: Ints) -> None:
    if not values.size:
        return
    rows = values.reshape(len(values), -1)
    if len(rows) < _FEW or rows.min() == rows.max():
        _Plan((0, 0, Series.of(rows))).write(out)
        return
    hashes = row_hashes(rows)
    bits = _row_bits(rows, hashes)
    finder, plans = Finder(narrowed(folded(rows)), hashes), []
    for discount in _DISCOUNTS:
        repeats = finder.repeats(discount * bits)
        fresh = repeats.fresh()
        plans.append(_Plan(_runs_plan(repeats).parts + _rows_plan(rows[fresh], hashes[fresh]).parts))
        if not len(repeats.gaps) or plans[-1].bits > plans[0].bits:
            break
    else:
        if len(rows) < 4 * repeats.fresh_count:
            plans.append(_Plan((0, *_rows_plan(rows, hashes).parts)))
    min(plans, key=lambda plan: plan.bits).write(out)


def read_list(source: Decoder, count: int) -> Ints:
    return read_rows(source, count, 1)[:, 0]


def read_rows(source: Decoder, count: int, channels: int) -> Ints:
    if not count * channels:
        return np.zeros((count, channels), np.int64)
    repeats = read_repeats(source, count)
    return repeats.expanded(_read_fresh(source, repeats.fresh_count, channels))


def write_repeats(out: Encoder, repeats: Repeats) -> None:
    _runs_plan(repeats).write(out)


def read_repeats(source: Decoder, count: int) -> Repeats:
    runs = read_number(source, count)
    gaps, lengths, distances = (_read_fresh(source, runs, 1)[:, 0] for _ in range(3))
    return Repeats(count, gaps, lengths + 1, distances + 1)


def rough_bits(values: Ints) -> float:
    """About what `write_list` would take, in a small part of its time."""
    if not values.size:
        return 0.0
    rows = values.reshape(len(values), -1)[max(len(values) - _SAMPLE, 0) // 2 :][:_SAMPLE]
    hashes = row_hashes(rows)
    bits = _row_bits(rows, hashes)
    distances = window_distances(hashes, (_ROUGH_WINDOW,))[0]
    seen = distances > 0
    runs = np.count_nonzero(seen[1:] & ~seen[:-1])
    covered = np.convolve(seen, np.ones(_ROUGH_WINDOW))[: len(rows)] > 0
    return min(bits.sum(), bits[~covered].sum() + 20 * runs + 0.02 * bits.sum()) * len(values) / len(rows)


def _row_bits(rows: Ints, hashes: Hashes) -> Floats:
    """(rows,) what each costs without contexts: spelt out, or from a dictionary."""
    spelt = np.zeros(len(rows))
    for column in rows.T:
        octaves = np.frexp(folded(column))[1]
        spelt += np.log2(len(rows) / np.bincount(octaves)[octaves]) + np.maximum(octaves - 1, 0)
    _, kinds, counts = np.unique(hashes, return_inverse=True, return_counts=True)
    listed = np.log2(len(rows) / counts)[kinds] + spelt / counts[kinds]
    return np.maximum(np.minimum(spelt, listed), 0.02)


def _runs_plan(repeats: Repeats) -> _Plan:
    columns = [column[:, None] for column in (repeats.gaps, repeats.lengths - 1, repeats.distances - 1) if len(column)]
    return _Plan((len(repeats.gaps), *(part for rows in columns for part in _rows_plan(rows, row_hashes(rows)).parts)))


def _rows_plan(rows: Ints, hashes: Hashes) -> _Plan:
    plans = [_Plan((0, Series.of(rows)))]
    _, firsts, kinds, counts = np.unique(hashes, return_index=True, return_inverse=True, return_counts=True)
    if len(rows) >= _FEW and np.array_equal(rows[firsts[kinds]], rows):
        order, sizes = np.lexsort((firsts, -counts)), {int(np.count_nonzero(counts >= least)) for least in (2, 6)}
        for size in sorted(sizes - {0}):
            places = np.zeros(len(counts), np.int64)
            places[order[:size]] = 1 + np.arange(size)
            spelt = np.concatenate([rows[firsts[order[:size]]], rows[places[kinds] == 0]])
            plans.append(_Plan((size, Series.of(places[kinds][:, None]), Series.of(spelt))))
    return min(plans, key=lambda plan: plan.bits)


def _read_fresh(source: Decoder, count: int, channels: int) -> Ints:
    size = read_number(source, count) if count else 0
    if not size:
        return read_series(source, count, channels)
    places = read_series(source, count, 1)[:, 0] - 1
    if places.min() < -1 or places.max() >= size:
        raise DamagedFileError("a row is not in its dictionary")
    others = np.flatnonzero(places < 0)
    places[others] = size + np.arange(len(others))
    return read_series(source, size + len(others), channels).take(places, 0)
