"""What a user gave, as the arrays and numbers that the model holds, or an error that names it."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from ..arrays import Floats, Ints
from ..errors import InputError


def checked_positions(positions: ArrayLike, first_frame: int = 0) -> Floats:
    """`positions` as finite float32 (frames, vertices, 3). Messages count frames from `first_frame`."""
    array = as_array(positions, np.float32, "positions")
    if array.ndim != 3 or array.shape[2] != 3 or array.size == 0:
        raise InputError(f"positions must be (frames, vertices, 3) with at least one of each, not {array.shape}")
    if not (math.isfinite(array.min()) and math.isfinite(array.max())):
        frame, vertex, axis = np.unravel_index(np.argmin(np.isfinite(array)), array.shape)
        kind = "NaN" if np.isnan(array[frame, vertex, axis]) else "infinite"
        raise InputError(f"vertex {vertex} is {kind} in frame {first_frame + int(frame)} (counted from 0)")
    return array


def as_array(values: ArrayLike, dtype: DTypeLike | None, what: str) -> NDArray[Any]:
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(values, dtype=dtype, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, with as many in every frame or row") from None


def shaped(values: ArrayLike, dtype: DTypeLike, shape: tuple[int, ...], what: str) -> NDArray[Any]:
    array = as_array(values, dtype, what)
    if array.shape != shape and (array.size or shape[0]):
        raise InputError(f"{what} must have shape {shape}, not {array.shape}")
    return array.reshape(shape)


def as_indices(values: ArrayLike, what: str) -> Ints:
    array = as_array(values, None, what)
    if array.size and (array.dtype.kind not in "iu" or array.max() >= 1 << 31 or array.min() < -(1 << 31)):
        raise InputError(f"{what} must be integers below 2^31")
    return array.astype(np.int32, copy=False)


def as_number(value: float, what: str, positive: bool = False) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number) or (positive and number <= 0):
        raise InputError(f"{what} must be a {'positive' if positive else 'finite'} number, not {value!r}")
    return number


def as_names(names: Iterable[str], what: str) -> tuple[str, ...]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{what} must be a list of texts, not {names!r}")
    return tuple(map(str, names))


def as_plain_data(data: Mapping[str, Any], what: str) -> dict[str, Any]:
    """A copy, as it will come back from a file."""
    try:
        return json.loads(json.dumps(dict(data), allow_nan=False)) if data else {}
    except (TypeError, ValueError, RecursionError):
        raise InputError(f"{what} must hold only texts, finite numbers, lists and dictionaries") from None
