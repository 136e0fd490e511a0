"""Lists of integers that repeat themselves, such as the indices of a mesh. docs/spec/surface.md has the layout.

Runs that came before are taken out (`repeats`). Rows that are frequent may go into a dictionary. What is left
is coded in context (`series`). A list has the shape (rows,) or (rows, channels), and magnitudes below 2^46.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import DamagedFileError
from .entropy import Decoder, Encoder
from .quantise import narrowed
from .repeats import Finder, Hashes, Repeats, row_hashes, window_distances
from .series import Series, folded, read_number, read_series, write_number

# Contexts spare most where rows repeat. So unless runs gain clearly, they are sought again with rows at a lower price.
_PRICE_SHARES, _CLEAR_GAIN = (1.2, 0.6), 0.7
_TOGETHER, _APART = range(2)
_HOPEFUL = {_TOGETHER: 2.0, _APART: 1.05}  # how far a rough estimate may be above the other's, for a trial
_FEW = 8  # rows that are not worth a search
_SAMPLE = 1 << 15  # the rows that a rough estimate looks at
_ROUGH_WINDOWS, _ROUGH_RUN_BITS = (8, 64), 18


@dataclass(frozen=True)
class Plan:
    """Numbers and series, in the order of the stream."""

    parts: tuple[int | Series, ...] = ()

    def __add__(self, other: "Plan") -> "Plan":
        return Plan(self.parts + other.parts)

    @property
    def bits(self) -> float:
        return sum(part.bits if isinstance(part, Series) else 2 + 2 * part.bit_length() for part in self.parts)

    def write(self, out: Encoder) -> None:
        for part in self.parts:
            if isinstance(part, Series):
                part.write(out)
            else:
                write_number(out, part)


def cheapest(plans: Iterable[Plan]) -> Plan:
    return min(plans, key=lambda plan: plan.bits)


def write_list(out: Encoder, values: Ints) -> None:
    plan_list(values).write(out)


def plan_list(values: Ints, together: bool = False) -> Plan:
    """How to write `values`: row by row, or each channel as a list of its own unless they belong `together`."""
    if not values.size:
        return Plan()
    rows = values.reshape(len(values), -1)
    if rows.shape[1] == 1:
        return _list_plan(rows)
    if together or len(rows) < _FEW:
        return Plan((_TOGETHER,)) + _list_plan(rows)
    forms = {_TOGETHER: [rows], _APART: list(rows.T[..., None])}
    rough = {form: sum(map(_rough_bits, lists)) for form, lists in forms.items()}
    hopeful = [form for form in forms if rough[form] <= _HOPEFUL[form] * min(rough.values())]
    plans = (sum(map(_list_plan, forms[form]), Plan((form,))) for form in hopeful)
    return cheapest(plans)


def read_list(source: Decoder, count: int) -> Ints:
    return read_rows(source, count, 1)[:, 0]


def read_rows(source: Decoder, count: int, channels: int) -> Ints:
    if not count * channels:
        return np.zeros((count, channels), np.int64)
    if channels > 1 and read_number(source, _APART) == _APART:
        return np.stack([read_list(source, count) for _ in range(channels)], 1)
    repeats = read_repeats(source, count)
    return repeats.expanded(_read_fresh(source, repeats.fresh_count, channels))


def read_repeats(source: Decoder, count: int) -> Repeats:
    runs = read_number(source, count)
    gaps, lengths, distances = (_read_fresh(source, runs, 1)[:, 0] for _ in range(3))
    return Repeats(count, gaps, lengths + 1, distances + 1)


def rough_bits(values: Ints) -> float:
    """About what `write_list` would take, in a small part of its time."""
    if not values.size:
        return 0.0
    rows = values.reshape(len(values), -1)
    return min(_rough_bits(rows), sum(map(_rough_bits, rows.T[..., None]))) if rows.shape[1] > 1 else _rough_bits(rows)


def _rough_bits(values: Ints) -> float:
    rows = values[max(len(values) - _SAMPLE, 0) // 2 :][:_SAMPLE]
    hashes = row_hashes(rows)
    bits = _row_bits(rows, hashes)
    sizes = [bits.sum()]
    for window, distances in zip(_ROUGH_WINDOWS, window_distances(hashes, _ROUGH_WINDOWS), strict=True):
        seen = (distances > 0).cumsum()
        covered = seen > np.append(np.zeros(window), seen)[: len(seen)]
        # A run lasts at least a window, and no longer than its distance stays the nearest.
        changes = np.flatnonzero((distances > 0) & (np.diff(distances, prepend=0) != 0))
        runs = np.count_nonzero(np.diff(changes // (2 * window), prepend=-1))
        sizes.append(bits[~covered].sum() + _ROUGH_RUN_BITS * runs)
    return min(sizes) * len(values) / len(rows)


def _list_plan(rows: Ints) -> Plan:
    if len(rows) < _FEW or (rows == rows[0, 0]).all():
        return Plan((0, 0, Series.of(rows)))
    hashes = row_hashes(rows)
    best, bits = Plan((0,)) + _rows_plan(rows, hashes), _row_bits(rows, hashes)
    finder, discount = Finder(narrowed(folded(rows)), hashes), min(best.bits / bits.sum(), 1)
    for share in _PRICE_SHARES:
        repeats = finder.repeats(share * discount * bits)
        if repeats.fresh_count == len(rows):
            break
        fresh = repeats.fresh()
        plan = plan_repeats(repeats) + _rows_plan(rows[fresh], hashes[fresh])
        best, is_clear = cheapest([best, plan]), plan.bits < _CLEAR_GAIN * best.bits
        if is_clear:
            break
    return best


def _row_bits(rows: Ints, hashes: Hashes) -> Floats:
    """(rows,) what each costs without contexts: spelt out, or from a dictionary."""
    spelt = np.zeros(len(rows))
    for column in rows.T:
        octaves = np.frexp(folded(column))[1]
        spelt += np.log2(len(rows) / np.bincount(octaves)[octaves]) + np.maximum(octaves - 1, 0)
    _, kinds, counts = np.unique(hashes, return_inverse=True, return_counts=True)
    listed = np.log2(len(rows) / counts)[kinds] + spelt / counts[kinds]
    return np.maximum(np.minimum(spelt, listed), 0.02)


def plan_repeats(repeats: Repeats) -> Plan:
    columns = [column[:, None] for column in (repeats.gaps, repeats.lengths - 1, repeats.distances - 1) if len(column)]
    return Plan((len(repeats.gaps), *(part for rows in columns for part in _rows_plan(rows, row_hashes(rows)).parts)))


def _rows_plan(rows: Ints, hashes: Hashes) -> Plan:
    plans = [Plan((0, Series.of(rows)))]
    _, firsts, kinds, counts = np.unique(hashes, return_index=True, return_inverse=True, return_counts=True)
    if len(rows) >= _FEW and np.array_equal(rows[firsts[kinds]], rows):
        order, sizes = np.lexsort((firsts, -counts)), {int(np.count_nonzero(counts >= least)) for least in (2, 6)}
        for size in sorted(sizes - {0}):
            places = np.zeros(len(counts), np.int64)
            places[order[:size]] = 1 + np.arange(size)
            spelt = np.concatenate([rows[firsts[order[:size]]], rows[places[kinds] == 0]])
            plans.append(Plan((size, Series.of(places[kinds][:, None]), Series.of(spelt))))
    return cheapest(plans)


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
