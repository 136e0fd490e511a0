"""The values of a field as integers that can be predicted, and back, bit for bit.

A float becomes a multiple of a power of two, where its channel lies on such a lattice, or else its key.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Bools, Floats, Ints
from ..coding.entropy import Decoder
from ..coding.lists import Plan, plan_list, read_list, read_rows
from ..coding.series import read_number

_LATTICE_BITS = 25  # with more, large values would end in zeros that their keys do not have
_EXPONENTS = -149, 127  # of float32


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


def plan_minus_zeros(values: Floats) -> Plan:
    """An integer has only one zero, and rounding leaves many a -0."""
    return plan_list(np.signbit(values[values == 0]).astype(np.int8))


def read_on_lattice(source: Decoder, whole: Ints, exponents: Ints | int) -> Floats:
    with np.errstate(over="ignore"):
        values = np.ldexp(whole.astype(np.float64), exponents).astype(np.float32)
    zeros = whole == 0
    values[zeros] = np.where(read_list(source, int(zeros.sum())), -0.0, 0.0)
    return values


def mask_of(channels: Bools) -> int:
    return sum(1 << channel for channel in np.flatnonzero(channels).tolist())


def read_mask(source: Decoder, channels: int) -> Bools:
    return read_number(source, (1 << channels) - 1) >> np.arange(channels) & 1 == 1


def as_integers(values: NDArray[Any], owners: Ints) -> tuple[Ints, Plan]:
    """(rows, channels), and what turns them back. `owners` (rows,) counts the objects from 0, in order."""
    whole = keys_of(values).astype(np.int64)
    if values.dtype != np.float32:
        return whole, Plan()
    finite = np.isfinite(values).all(0)
    values = np.where(finite, values, np.float32(0))
    exponents = np.minimum.reduceat(lowest_bits(values), np.flatnonzero(np.diff(owners, prepend=-1)))
    multiples = np.ldexp(values.astype(np.float64), -exponents[owners])
    latticed = finite & (np.abs(multiples).max(0) < 1 << _LATTICE_BITS)
    whole[:, latticed] = multiples[:, latticed]
    return whole, Plan((mask_of(latticed),)) + plan_list(exponents[:, latticed]) + plan_minus_zeros(values[:, latticed])


def read_values(source: Decoder, whole: Ints, owners: Ints, dtype: type[np.generic]) -> NDArray[Any]:
    values = values_of(whole, dtype)
    if dtype is np.float32:
        channels = np.flatnonzero(read_mask(source, whole.shape[1]))
        exponents = read_rows(source, owners[-1] + 1, len(channels)).clip(*_EXPONENTS).astype(np.int32)
        values[:, channels] = read_on_lattice(source, whole[:, channels], exponents[owners])
    return values
