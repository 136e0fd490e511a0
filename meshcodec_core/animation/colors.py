"""Colours are held linear. Most files, and colours of one byte, have them in sRGB."""

import numpy as np

from ..arrays import Floats

_KNEE, _LINEAR_KNEE = 0.04045, 0.0031308  # below it, the curve is a line
_SLOPE, _OFFSET, _POWER = 12.92, 0.055, 2.4


def from_srgb(values: Floats) -> Floats:
    """`values` must not be negative."""
    return np.where(values <= _KNEE, values / _SLOPE, ((values + _OFFSET) / (1 + _OFFSET)) ** _POWER)


def to_srgb(values: Floats) -> Floats:
    """`values` must not be negative."""
    return np.where(values <= _LINEAR_KNEE, values * _SLOPE, (1 + _OFFSET) * values ** (1 / _POWER) - _OFFSET)
