"""Uniform scalar quantisation."""

import numpy as np

from ..arrays import Floats, Ints


def narrowed(values: Ints) -> Ints:
    """In the narrowest signed type that holds them, for keeping rather than for arithmetic."""
    return values.astype(np.min_scalar_type(min(int(values.min(initial=0)), -1 - int(values.max(initial=0)))))


def quantise(values: Floats, step: float | Floats = 1.0, rounding: float = 0.5) -> Ints:
    """`values` / `step` as int64. A `rounding` below 0.5 leans towards zero, which widens the dead zone."""
    scaled = values / step
    return (scaled + np.copysign(rounding, scaled)).astype(np.int64)
