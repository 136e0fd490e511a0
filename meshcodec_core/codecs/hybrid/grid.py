"""The integer grid on which the closed loop runs, and the cost estimate by which it picks a frame's method."""

import numpy as np

from ...arrays import Bools, Ints

UNITS = 256
"""Grid units in the tolerance."""
THRESHOLD = UNITS - 1
"""What is left of the tolerance once the original is rounded to the grid."""


def within_threshold(errors: Ints) -> Bools:
    """Eq. 3, for errors (3, n)."""
    x, y, z = np.square(errors, dtype=np.float64)
    return x + y + z <= THRESHOLD**2


def estimated_bits(magnitudes: Ints) -> float:
    """About what the entropy coder will need: the entropy of the values, with octaves standing for large ones."""
    if not magnitudes.size:
        return 0.0
    flat, raw = magnitudes.ravel(), 0
    if flat.max() >= 16:
        widths = np.maximum(np.frexp(flat)[1] - 4, 0)
        flat, raw = (flat >> widths) + 8 * widths, int(widths.sum())
    counts = np.bincount(flat)
    counts = counts[counts > 0]
    return raw + float((counts * np.log2(len(flat) / counts)).sum())
