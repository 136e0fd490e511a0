"""Contexts from a small trained network: what is known around a symbol goes in, and its likely distribution comes out.

The network sees the logarithms of some magnitudes, and has one hidden layer of rectifiers. Its two outputs pick a
scale and a shape. Each such context starts from that distribution, and then adapts like any other.

All numbers are integers. They stay below 2²⁴, so float32 holds their sums and products exactly, in any order.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ... import linalg
from ...arrays import Bools, Floats, Ints
from ...coding.entropy import Coder
from ...coding.models import COUNT, TOKEN_FLOORS, Model

ONE = 64
"""A magnitude of 1, as a feature."""
_FLOOR = 4
LARGEST = (1 << 24) - _FLOOR
"""The most that a feature may be."""
LOG_STEPS = 8
"""To an octave of a feature."""
HIDDEN_UNIT, OUTPUT_UNIT = 64, 4096
SCALES, SCALES_PER_OCTAVE, UNIT_SCALE = 84, 3, 15
SHAPES = 4
_LAST_OUTPUTS = np.array([[SCALES - 1], [SHAPES - 1]], np.float32)
# How many symbols a context's first distribution counts for. The networks have seen few at the large scales.
_PRIOR_SYMBOLS, _LARGE_PRIOR_SYMBOLS, _LARGE_SCALE = 300, 8, 30
_FIXED = 1 << 20


@dataclass(frozen=True, eq=False)
class Network:
    table: str
    """A line for each hidden unit: its weight for each feature, its bias, and its weights in the two outputs."""

    def code(self, coder: Coder, features: Floats, magnitudes: Ints | None, nonzero: Bools | None = None) -> Ints:
        """Write or read a magnitude for each column of `features`. Those in `nonzero` are known not to be 0."""
        inner, biases, outer = self._layers
        hidden = linalg.matmul(inner, logarithms(features))
        hidden += biases
        np.floor(np.maximum(hidden, 0, out=hidden), out=hidden)
        scales, shapes = np.minimum(np.maximum(linalg.matmul(outer, hidden), 0), _LAST_OUTPUTS).astype(np.int64)
        if nonzero is not None:
            shapes[nonzero] = SHAPES
        return coder.code(_model(), shapes * SCALES + scales, magnitudes)

    @cached_property
    def _layers(self) -> tuple[Floats, Floats, Floats]:
        units = np.array([line.split() for line in self.table.strip().splitlines()], np.float32)
        return units[:, :-3] / HIDDEN_UNIT, units[:, -3:-2] / HIDDEN_UNIT, units[:, -2:].T / OUTPUT_UNIT


def logarithms(features: Floats) -> Floats:
    """About `LOG_STEPS` × log₂(feature + 4): the exponent and the first three bits of the float32's mantissa."""
    bits = np.add(features, _FLOOR, dtype=np.float32).view(np.int32)
    bits >>= 20
    bits -= 127 * LOG_STEPS
    return bits.astype(np.float32)


def fade(means: Floats, newest: Floats, rates: Floats) -> None:
    """Move running `means` towards `newest`, by `rates`, which are powers of two."""
    change = newest - means
    change *= rates
    means += np.floor(change, out=change)


@cache
def _model() -> Model:
    """P(magnitude ≥ m) = (1 + u + c u²)⁻³, with u = (m − ½) / scale. As c grows, heavy tails give way to a bell."""
    octaves, thirds = np.divmod(np.arange(SCALES, dtype=np.int64)[:, None], SCALES_PER_OCTAVE)
    scales = (4 + thirds) << octaves  # in 128ths
    u = np.minimum((2 * np.minimum(TOKEN_FLOORS[1:], 1 << 26) - 1) * 64 * _FIXED // scales, 32 * _FIXED)
    c = np.array([0, 1, 3, 6, 0], np.int64)[:, None, None]  # in quarters
    root = _FIXED**2 // (_FIXED + u + c * (u * u // _FIXED) // 4)
    tails = np.pad(root * root // _FIXED * root // _FIXED, ((0, 0), (0, 0), (1, 1)))
    tails[:, :, 0] = _FIXED
    tails[SHAPES, :, 0] = tails[SHAPES, :, 1]
    worth = np.where(np.arange(SCALES) < _LARGE_SCALE, _PRIOR_SYMBOLS, _LARGE_PRIOR_SYMBOLS)[:, None]
    counts = -np.diff(tails) * worth * COUNT // tails[:, :, :1]
    return Model((SHAPES + 1) * SCALES, signed=False, prior=counts.reshape(-1, len(TOKEN_FLOORS)))
