"""The values of a field as integers that can be predicted, and back, bit for bit.

A float is a multiple of a power of two, where a channel lies on such a lattice, or else its key. Either may then
give way to its rank in a palette, so that a byte colour costs a byte at most.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints
from ..coding.entropy import Decoder, Encoder
from ..coding.lists import read_list, read_rows, rough_bits, write_list
from ..coding.series import read_number, write_number
from ..errors import DamagedFileError

_LATTICE_BITS = 25  # with more, large values would end in zeros that their keys do not have
_EXPONENTS = -149, 127  # of float32
_NO_PALETTE, _OWN_PALETTES, _ONE_PALETTE = range(3)
_MOST_SPAN = 1 << 32


def keys_of(values: NDArray[Any]) -> Ints:
    """As int32, in the order of the values."""
    return _sortable(values.view(np.int32)) if values.dtype == np.float32 else values.astype(np.int32)


def values_of(keys: Ints, dtype: type[np.generic]) -> NDArray[Any]:
    return _sortable(keys.astype(np.int32)).view(np.float32) if dtype is np.float32 else keys.astype(dtype)


def _sortable(bits: Ints) -> Ints:
    return bits ^ (bits >> 31 & 0x7FFFFFFF)


def lowest_bits(values: Floats) -> Ints:
    """The exponent of the lowest set bit of each finite float32; for 0, the highest that there is."""
    fractions, exponents = np.frexp(values.astype(np.float64))
    whole = (fractions * (1 << 24)).astype(np.int32)
    return np.where(whole, exponents - 25 + np.frexp(whole & -whole)[1], _EXPONENTS[1])


def write_minus_zeros(out: Encoder, values: Floats) -> None:
    """An integer has only one zero, and rounding leaves many a -0."""
    write_list(out, np.signbit(values[values == 0]).astype(np.int8))


def read_on_lattice(source: Decoder, whole: Ints, exponents: Ints | int) -> Floats:
    with np.errstate(over="ignore"):
        values = np.ldexp(whole.astype(np.float64), exponents).astype(np.float32)
    zeros = whole == 0
    values[zeros] = np.where(read_list(source, int(zeros.sum())), -0.0, 0.0)
    return values


@dataclass(frozen=True)
class Lattice:
    channels: Bools
    """Those that lie on a lattice."""
    exponents: Ints
    """(objects, those channels)"""
    whole: Ints
    """(rows, channels) multiples of the lattice's step, or keys."""

    @classmethod
    def of(cls, values: NDArray[Any], owners: Ints) -> "Lattice":
        """`owners` (rows,) counts the objects from 0, in order."""
        whole = keys_of(values).astype(np.int64)
        if values.dtype != np.float32:
            return cls(np.zeros(values.shape[1], bool), np.zeros((0, 0), np.int64), whole)
        finite = np.isfinite(values).all(0)
        values = np.where(finite, values, np.float32(0))
        exponents = np.minimum.reduceat(lowest_bits(values), np.flatnonzero(np.diff(owners, prepend=-1)))
        multiples = np.ldexp(values.astype(np.float64), -exponents[owners])
        channels = finite & (np.abs(multiples).max(0) < 1 << _LATTICE_BITS)
        whole[:, channels] = multiples[:, channels]
        return cls(channels, exponents[:, channels], whole)

    def write(self, out: Encoder, values: NDArray[Any]) -> None:
        """What turns `whole` into `values`."""
        if values.dtype == np.float32:
            write_number(out, sum(1 << int(channel) for channel in np.flatnonzero(self.channels)))
            write_list(out, self.exponents)
            write_minus_zeros(out, values[:, self.channels])


def read_values(source: Decoder, whole: Ints, owners: Ints, dtype: type[np.generic]) -> NDArray[Any]:
    values = values_of(whole, dtype)
    if dtype is np.float32:
        channels = np.flatnonzero(read_number(source, (1 << whole.shape[1]) - 1) >> np.arange(whole.shape[1]) & 1)
        exponents = read_rows(source, owners[-1] + 1, len(channels)).clip(*_EXPONENTS).astype(np.int32)
        values[:, channels] = read_on_lattice(source, whole[:, channels], exponents[owners])
    return values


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
        own, ranks = zip(*(np.unique(column, return_inverse=True) for column in whole.T), strict=True)
        if (sizes > [2 * len(palette) for palette in own]).any():
            yield cls._of(_OWN_PALETTES, own, whole.shape[1]), np.stack(ranks, 1)
            one = np.unique(np.concatenate(own))
            if len(one) < 0.9 * sum(map(len, own)):
                yield cls._of(_ONE_PALETTE, (one,), whole.shape[1]), one.searchsorted(whole)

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

    @property
    def bits(self) -> float:
        return sum(min(map(rough_bits, _differences(palette))) + 40 for palette in self.palettes)

    def write(self, out: Encoder) -> None:
        write_number(out, self.form)
        if self.form == _NO_PALETTE:
            write_list(out, self.lows)
            write_list(out, self.sizes - 1)
        for palette in self.palettes:
            forms = _differences(palette)
            order = min(range(len(forms)), key=lambda order: rough_bits(forms[order]))
            write_number(out, 2 * (len(palette) - 1) + order)
            write_list(out, palette[:1])
            write_list(out, forms[order])

    def integers(self, symbols: Ints) -> Ints:
        if self.form == _OWN_PALETTES:
            return np.stack([palette[column] for palette, column in zip(self.palettes, symbols.T, strict=True)], 1)
        return self.palettes[0][symbols] if self.palettes else symbols + self.lows


def _differences(palette: Ints) -> tuple[Ints, Ints]:
    steps = np.diff(palette) - 1
    return steps, np.diff(steps, prepend=0)


def _read_palette(source: Decoder, most: int) -> Ints:
    count, order = divmod(read_number(source, 2 * most - 1), 2)
    first, steps = read_list(source, 1), read_list(source, count)
    return np.append(first, (steps.cumsum() if order else steps) + 1).cumsum()
