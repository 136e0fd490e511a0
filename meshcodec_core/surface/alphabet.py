"""The integers that a field holds, as a range or a palette. With a palette, a byte colour costs a byte at most."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..coding.entropy import Decoder
from ..coding.lists import Plan, plan_list, read_list, rough_bits
from ..coding.series import read_number
from ..errors import DamagedFileError

_NO_PALETTE, _OWN_PALETTES, _ONE_PALETTE = range(3)
_MOST_DISTINCT = 0.9  # the share of distinct values beyond which a palette only adds to the work
_MOST_SPAN = 1 << 32


@dataclass(frozen=True)
class Alphabet:
    """The integers that each channel may hold: a range from `lows`, or a palette. A symbol counts them from 0."""

    form: int
    sizes: Ints
    lows: Ints
    palettes: tuple[Ints, ...] = ()

    @classmethod
    def choices(cls, whole: Ints) -> Iterator[tuple["Alphabet", Ints]]:
        """Those that are worth a trial, each with the symbols of `whole` (rows, channels)."""
        lows, sizes = whole.min(0), np.ptp(whole, axis=0) + 1
        yield cls(_NO_PALETTE, sizes, lows), whole - lows
        own = tuple(_distinct(column) for column in whole.T)
        if not (sizes > [2 * len(palette) for palette in own]).any():
            return
        one, entries = _distinct(np.concatenate(own)), sum(map(len, own))
        if entries < _MOST_DISTINCT * whole.size:
            yield cls._of(_OWN_PALETTES, own, whole.shape[1]), np.stack([_ranks(column) for column in whole.T], 1)
        if len(one) < min(0.9 * entries, _MOST_DISTINCT * whole.size):
            yield cls._of(_ONE_PALETTE, (one,), whole.shape[1]), _ranks(whole.ravel()).reshape(whole.shape)

    @classmethod
    def read(cls, source: Decoder, rows: int, channels: int) -> "Alphabet":
        form = read_number(source, _ONE_PALETTE)
        if form != _NO_PALETTE:
            count = channels if form == _OWN_PALETTES else 1
            return cls._of(form, tuple(_read_palette(source, rows * channels // count) for _ in range(count)), channels)
        lows, spans = read_list(source, channels), read_list(source, channels)
        if spans.min() < 0 or spans.max() >= _MOST_SPAN:
            raise DamagedFileError("a number is out of range")
        return cls(form, spans + 1, lows)

    @classmethod
    def _of(cls, form: int, palettes: tuple[Ints, ...], channels: int) -> "Alphabet":
        return cls(form, np.resize([len(one) for one in palettes], channels), np.zeros(channels, np.int64), palettes)

    def plan(self) -> Plan:
        if self.form == _NO_PALETTE:
            return Plan((self.form,)) + plan_list(self.lows) + plan_list(self.sizes - 1)
        return sum(map(_plan_palette, self.palettes), Plan((self.form,)))

    def integers(self, symbols: Ints) -> Ints:
        if self.form == _OWN_PALETTES:
            return np.stack([palette[column] for palette, column in zip(self.palettes, symbols.T, strict=True)], 1)
        return self.palettes[0][symbols] if self.palettes else symbols + self.lows


def _distinct(integers: Ints) -> Ints:
    """As `np.unique`, which since numpy 2.3 hashes them, and takes many times as long."""
    ordered = np.sort(integers)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])]


def _ranks(integers: Ints) -> Ints:
    return np.unique(integers, return_inverse=True)[1]


def _plan_palette(palette: Ints) -> Plan:
    """As the steps between its integers, or the differences between those."""
    steps = np.diff(palette) - 1
    forms = steps, np.diff(steps, prepend=0)
    order = min(range(len(forms)), key=lambda order: rough_bits(forms[order]))
    return Plan((2 * len(steps) + order,)) + plan_list(palette[:1]) + plan_list(forms[order])


def _read_palette(source: Decoder, most: int) -> Ints:
    count, order = divmod(read_number(source, 2 * most - 1), 2)
    first, steps = read_list(source, 1), read_list(source, count)
    return np.append(first, (steps.cumsum() if order else steps) + 1).cumsum()
