"""Rows of integers, each value in the context of those just before it.

The rows are cut into stretches that are coded side by side, so that one step is one call of the entropy coder.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..arrays import Floats, Ints
from ..errors import DamagedFileError
from .entropy import Coder, Decoder, Encoder
from .models import SCALES, TOKEN_FLOORS, TOKEN_WIDTHS, UNIT, Model, Statistics, scale_context, tokens_of
from .rans import SLOTS

# A method is how many classes each of the last values falls into. After those come the two that need no table.
_CLASSES = ((), (20,), (8, 8), (4, 4, 4, 4))
_BY_SIZE, _CONSTANT = len(_CLASSES), len(_CLASSES) + 1
_LONGEST_STRETCH = 64
_PAST_ROWS = 4  # the furthest that a context looks back
_PRIOR_SYMBOLS = 3, 14  # what the first guess of a plain and of a scaled model is worth
_LANE_BITS = 6  # times the root of the count: the entropy coder's lanes
_TIME_BITS = 0.02  # for each value, so that what gains next to nothing does not slow a reader down
_SAMPLE = 1 << 16  # the rows on which methods are compared

_NUMBERS = Model(signed=False)
_SIZED = Model(SCALES, signed=False, scaled=True)


def write_number(out: Encoder, number: int) -> None:
    out.code(_NUMBERS, np.zeros(1, np.int64), np.array([number]))


def read_number(source: Decoder, most: int) -> int:
    number = int(source.code(_NUMBERS, np.zeros(1, np.int64))[0])
    if number > most:
        raise DamagedFileError("a number is out of range")
    return number


@dataclass(frozen=True)
class Series:
    """A way to write `values` (n, k), which are folded if `signed`, and about how many `bits` it takes."""

    values: Ints
    signed: bool
    method: int
    level: int
    bits: float

    @classmethod
    def of(cls, rows: Ints) -> "Series":
        if not rows.size:
            return cls(rows, False, _CONSTANT, 0, 0)
        signed = bool(rows.min() < 0)
        values = folded(rows) if signed else rows.astype(np.int64)
        if values.min() == values.max():
            return cls(values, signed, _CONSTANT, int(values[0, 0]), 8 + math.log2(values[0, 0] + 1))
        level = int(TOKEN_FLOORS.searchsorted(values.sum() // values.size, "right")) - 1
        sample = middle(values, _SAMPLE)
        methods = [0, _BY_SIZE, *(method for method in range(1, _BY_SIZE) if _may_suit(method, values.size, level))]
        bits, method = min(zip(_estimates(sample, methods, level), methods, strict=True))
        overhead = 8 + _LANE_BITS * math.sqrt(values.size) + _TIME_BITS * values.size
        return cls(values, signed, method, level, overhead + bits * len(values) / len(sample))

    def write(self, out: Encoder) -> None:
        if self.values.size:
            write_number(out, 2 * self.method + self.signed)
            if self.method >= _BY_SIZE:
                write_number(out, self.level)
            if self.method != _CONSTANT:
                _code(out, len(self.values), self.values.shape[1], self.method, self.level, self.values)


def read_series(source: Decoder, count: int, channels: int) -> Ints:
    """(count, channels)"""
    if not count * channels:
        return np.zeros((count, channels), np.int64)
    method, signed = divmod(read_number(source, 2 * _CONSTANT + 1), 2)
    if method == _CONSTANT:
        values = np.full((count, channels), read_number(source, 1 << 48))
    else:
        level = read_number(source, len(TOKEN_FLOORS) - 1) if method == _BY_SIZE else 0
        values = _code(source, count, channels, method, level)
    return values >> 1 ^ -(values & 1) if signed else values


def folded(values: Ints) -> Ints:
    """0, -1, 1, -2 ... as 0, 1, 2, 3 ..."""
    values = values.astype(np.int64, copy=False)
    return values << 1 ^ values >> 63


def middle(rows: Ints, most: int) -> Ints:
    """A sample in one piece, so that it keeps its patterns."""
    return rows[max(len(rows) - most, 0) // 2 :][:most]


def _may_suit(method: int, count: int, level: int) -> bool:
    """Whether the values are enough to teach its contexts, and small enough for its classes to tell them apart."""
    return count >= 2 * math.prod(_CLASSES[method]) and level < max(_CLASSES[method])


def _stretch(count: int, channels: int, method: int) -> int:
    return min(1 + math.isqrt(count // channels) // 3, _LONGEST_STRETCH) if method else 1


def _table(count: int, channels: int, method: int, level: int, values: Ints | None) -> Ints:
    """(past + steps, stretches): each stretch's values in a column, below what stands for those before it."""
    stretch, past = _stretch(count, channels, method), _PAST_ROWS * channels
    table = np.zeros((past + stretch * channels, -(-count // stretch)), np.int64)
    table[:past] = TOKEN_FLOORS[level] if method == _BY_SIZE else 0
    if values is not None:
        padded = np.concatenate([values.ravel(), np.zeros(table[past:].size - values.size, np.int64)])
        table[past:] = padded.reshape(table.shape[1], -1).T
    return table


def _contexts(back: Callable[[int], Ints], channel: Ints, channels: int, method: int) -> Ints:
    """`back(d)` gives the values that stand d places earlier."""
    if method == _BY_SIZE:
        near = back(1) + back(channels)
        total = 2 * near + back(2) + back(2 * channels) + back(3 * channels) + back(4 * channels)
        return scale_context(total * (UNIT // 8))
    contexts = channel
    for distance, classes in enumerate(_CLASSES[method], 1):
        contexts = contexts * classes + np.minimum(back(distance), classes - 1)
    return contexts


def _code(coder: Coder, count: int, channels: int, method: int, level: int, values: Ints | None = None) -> Ints:
    table, past = _table(count, channels, method, level, values), _PAST_ROWS * channels
    model = _SIZED if method == _BY_SIZE else Model(channels * math.prod(_CLASSES[method]), signed=False)
    steps = len(table) - past
    for step in range(steps):
        live = table[: past + step + 1, : -((step - count * channels) // steps)]
        channel = np.full(live.shape[1], step % channels)
        live[-1] = coder.code(model, _contexts(live[::-1].__getitem__, channel, channels, method), live[-1].copy())
    return table[past:].T.ravel()[: count * channels].reshape(count, channels)


def _estimates(values: Ints, methods: list[int], level: int) -> Iterator[float]:
    """For each method, the bits that counting tokens in each context takes, if every token is learnt at once."""
    count, channels = values.shape
    table, past = _table(count, channels, _BY_SIZE, level, values), _PAST_ROWS * channels
    channel = np.arange(len(table) - past)[:, None] % channels
    tokens = tokens_of(table[past:].ravel()).reshape(table[past:].shape)
    raw_bits, filled = TOKEN_WIDTHS.take(tokens).sum(), values.size - (table.shape[1] - 1) * len(tokens)
    for method in methods:
        table[:past] = TOKEN_FLOORS[level] if method == _BY_SIZE else 0
        contexts = _contexts(lambda distance: table[past - distance : -distance], channel, channels, method)
        cells = contexts * len(TOKEN_WIDTHS) + tokens
        counts = np.bincount(cells.ravel())
        np.subtract.at(counts, cells[filled:, -1], 1)  # the last stretch's padding
        yield raw_bits + _learnt_bits(counts, _prior(method == _BY_SIZE))


def _learnt_bits(counts: Ints, prior: Floats) -> float:
    """Of `counts` (contexts × tokens,)."""
    used = (counts > 0).nonzero()[0]
    counts = counts[used]
    totals = np.bincount(used // len(TOKEN_WIDTHS), counts)
    whole = _log_rising(prior[: len(TOKEN_WIDTHS)].sum(), totals).sum()
    return float(whole - _log_rising(prior[used % len(prior)], counts).sum()) / math.log(2)


@cache
def _prior(scaled: bool) -> Floats:
    """(contexts × tokens,) the counts that a model starts with, in symbols."""
    statistics = Statistics(_SIZED if scaled else _NUMBERS, len(TOKEN_WIDTHS))
    return statistics.tables.frequencies * (_PRIOR_SYMBOLS[scaled] / SLOTS)


def _log_rising(start: Floats, count: Floats | Ints) -> Floats:
    """log(start (start + 1) ... (start + count - 1)), by Stirling's formula."""
    end = start + count
    return (end + 0.5) * np.log(end + 1) - (start + 0.5) * np.log(start + 1) - count - np.log(end / start)
