"""Lists of integers that repeat themselves, such as the indices of a mesh. docs/spec/surface.md has the layout.

Runs that came before are taken out (`repeats`). Rows that are frequent may go into a dictionary. What is left
is coded in context (`series`). A list has the shape (rows,) or (rows, channels), and magnitudes below 2^46.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..errors import DamagedFileError
from .census import Census, rough_row_bits
from .entropy import Decoder, Encoder
from .quantise import narrowed
from .repeats import Finder, Repeats
from .series import Series, folded, middle, read_number, read_series, write_number

# Contexts spare most where rows repeat. So unless runs gain clearly, they are sought again with rows at a lower price.
_PRICE_SHARES, _CLEAR_GAIN = (1.2, 0.6), 0.7
_TOGETHER, _APART = range(2)
_HOPEFUL = {_TOGETHER: 2.0, _APART: 1.05}  # how far a rough estimate may be above the other's, for a trial
_FEW = 8  # rows that are not worth a search
_FEW_BITS = 64  # what the smallest dictionary or runs cost
_PROMISE = 0.01  # the share of a list's bits that runs must seem to spare, for a search
_HOPELESS = 1.1  # runs that cost this much more than none are not sought again
# Short runs are slow to find. Among many rows they are sought only if a sample has a use for runs.
_MANY, _SAMPLE, _LONG_RUN = 1 << 16, 1 << 14, 64
_DICTIONARY_MARGIN = 1.1  # how far its estimate may be above that of spelt rows, for a trial
# A dictionary has the rows that come often, or all that come twice if that seems much better. In doubt, both are tried.
_OFTEN, _TWICE, _BETTER = 6, 2, (0.9, 0.98)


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
    rough = {form: sum(map(rough_row_bits, lists)) for form, lists in forms.items()}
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
    return (
        min(rough_row_bits(rows), sum(map(rough_row_bits, rows.T[..., None])))
        if rows.shape[1] > 1
        else rough_row_bits(rows)
    )


def _list_plan(rows: Ints) -> Plan:
    if len(rows) < _FEW or (rows == rows[0, 0]).all():
        return Plan((0, 0, Series.of(rows)))
    census = Census(rows)
    best = Plan((0,)) + _rows_plan(census)
    if best.bits < _FEW_BITS or not census.is_repetitive:
        return best
    shortest = _LONG_RUN if len(rows) > _MANY and _list_plan(middle(rows, _SAMPLE)).parts[0] == 0 else 1
    finder, bits = Finder(narrowed(folded(rows)), census.hashes, shortest), census.row_bits()
    bits *= min(best.bits / bits.sum(), 1)
    for share in _PRICE_SHARES:
        repeats = finder.repeats(share * bits, _PROMISE * best.bits)
        if repeats.fresh_count == len(rows):
            break
        fresh = repeats.fresh()
        plan = plan_repeats(repeats) + _rows_plan(Census(rows[fresh], census.hashes[fresh]))
        best, ratio = cheapest([best, plan]), plan.bits / best.bits
        if not _CLEAR_GAIN <= ratio <= _HOPELESS:
            break
    return best


def plan_repeats(repeats: Repeats) -> Plan:
    columns = [column[:, None] for column in (repeats.gaps, repeats.lengths - 1, repeats.distances - 1) if len(column)]
    return sum((_rows_plan(Census(rows)) for rows in columns), Plan((len(repeats.gaps),)))


def _rows_plan(census: Census) -> Plan:
    rows, firsts, kinds, counts = census.rows, census.firsts, census.kinds, census.counts
    plans = [Plan((0, Series.of(rows)))]
    sizes = _dictionary_sizes(census) if len(rows) >= _FEW and plans[0].bits >= _FEW_BITS else set()
    if sizes and np.array_equal(rows.take(firsts[kinds], 0), rows):  # two rows may share a hash
        frequent = np.flatnonzero(counts > 1)
        order = frequent[np.lexsort((firsts[frequent], -counts[frequent]))]
        for size in sorted(sizes):
            places = np.zeros(len(counts), np.int64)
            places[order[:size]] = 1 + np.arange(size)
            spelt = np.concatenate([rows[firsts[order[:size]]], rows[places[kinds] == 0]])
            plans.append(Plan((size, Series.of(places[kinds][:, None]), Series.of(spelt))))
    return cheapest(plans)


def _dictionary_sizes(census: Census) -> set[int]:
    """Those that are worth a trial."""
    counts = census.counts
    bits = {least: census.dictionary_bits(least) for least in (_OFTEN, _TWICE)}
    if min(bits.values()) >= _DICTIONARY_MARGIN * (census.spelt_bits * counts).sum():
        return set()
    leasts = {_TWICE if bits[_TWICE] < share * bits[_OFTEN] else _OFTEN for share in _BETTER}
    return {int(np.count_nonzero(counts >= least)) for least in leasts} - {0}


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
