"""Words to numbers, all at once.

numpy parses integers five to eight times faster than floats, so a decimal is read as the integer of its
digits and then scaled. That is within two units in the last place of a double, and positions are float32.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints

_POINT, _MINUS, _PLUS, _NINE, _SPACE = b".-+9 "
_SPLIT_EXPONENTS = bytes.maketrans(b"eE", b"  ")
_POWERS_OF_TEN = np.array([float(10**power) for power in range(200)])


def words(text: bytes) -> tuple[Ints, Ints]:
    """Where each word starts and stops."""
    ink = np.frombuffer(b" " + text + b" ", np.uint8) > _SPACE
    changes = np.flatnonzero(ink[1:] != ink[:-1])
    return changes[::2], changes[1::2]


def numbers(text: bytes, starts: Ints, stops: Ints, dtype: type) -> NDArray[Any] | None:
    """The `words` of `text` as int or float, or None if one is no such number."""
    if dtype is int:
        return _parsed(text, np.int64, len(starts))
    quick = _decimals(text, starts, stops)
    return _parsed(text, np.float64, len(starts)) if quick is None else quick


def _parsed(text: bytes, dtype: type, count: int) -> NDArray[Any] | None:
    """Older numpy stops quietly at a bad word, so a last one is added to prove that it reached the end."""
    try:
        values: NDArray[Any] = np.fromstring(text + b" 0", dtype, sep=" ")
    except (ValueError, DeprecationWarning):
        return None
    return values[:-1] if len(values) == count + 1 else None


def _decimals(text: bytes, starts: Ints, stops: Ints) -> Floats | None:
    """None if any word is not like 12, -.5 or 1.25e-05, or has too many digits."""
    characters = np.frombuffer(text + b" ", np.uint8)
    points, letters = np.flatnonzero(characters == _POINT), np.flatnonzero(characters > _NINE)
    integers = _parsed(text.translate(_SPLIT_EXPONENTS, b"."), np.int64, len(starts) + len(letters))
    if integers is None or np.abs(integers.astype(float)).max(initial=0) > 9e18:
        return None
    pointed, raised = _holders(points, starts, stops), _holders(letters, starts, stops)
    digits_end = stops.copy()
    digits_end[raised] = letters
    decimals = digits_end[pointed] - points - 1
    twice = (np.diff(pointed) == 0).any() or (np.diff(raised) == 0).any()
    if twice or (decimals < 0).any() or np.isin(characters[points + 1], (_MINUS, _PLUS)).any():
        return None
    exponents = raised + np.arange(1, len(raised) + 1)
    shifts = np.zeros(len(starts), np.int64)
    shifts[pointed] = decimals
    shifts[raised] -= integers[exponents]
    if shifts.min(initial=0) < 0 or shifts.max(initial=0) >= len(_POWERS_OF_TEN):
        return None
    values = np.delete(integers, exponents) / _POWERS_OF_TEN[shifts]
    zeros = np.flatnonzero(values == 0)
    values[zeros[characters[starts[zeros]] == _MINUS]] = -0.0
    return values


def _holders(places: Ints, starts: Ints, stops: Ints) -> Ints:
    """The word in which each of `places` lies."""
    if len(places) == len(starts) and ((starts <= places) & (places < stops)).all():
        return np.arange(len(places))
    return np.searchsorted(stops, places, "right")
