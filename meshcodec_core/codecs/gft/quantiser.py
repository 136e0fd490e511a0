"""From coefficients to SPIHT's integers and back, and the step that a tolerance allows.

Magnitudes are in steps. Level n holds those from n − `_ROUNDING` up to the next level's.
"""

from collections.abc import Callable

import numpy as np

from ...arrays import Floats, Ints
from ...coding.quantise import quantise

_SHRINK = 0.28  # from the middle of SPIHT's interval, n + ½, to the value that stands for it. Stored files rely on it
_LEAN = 0.08  # small magnitudes are commoner, so a level's centroid lies this far below its middle
_ROUNDING = _SHRINK - _LEAN  # puts each level where that value is its centroid
_DEAD_ZONE = 1 - _ROUNDING
_NOISE = 1 / 9  # the mean squared error outside the dead zone: above 1/12, since values are not their levels' middles
_SAMPLE = 1 << 18  # coefficients that the step's model looks at
_SQUARED_STEPS = 4.0 ** np.arange(-36, 16, 0.25)  # at which it is tabulated


def levels_of(coefficients: Floats, step: float) -> Ints:
    return quantise(coefficients, step, _ROUNDING)


def as_received(levels: Ints) -> Floats:
    """What SPIHT's decoder makes of `levels` when it has the whole stream."""
    return levels + np.sign(levels) / 2


def coefficients_of(received: Floats, step: float) -> Floats:
    return step * (received - _SHRINK * np.sign(received))


def step_model(blocks: list[Floats], samples: int) -> Callable[[float], float]:
    """The step, as a file stores it, for an RMS distance error over `samples` positions whose transform is `blocks`."""
    stride = sum(block.size for block in blocks) // _SAMPLE | 1
    errors = stride * _squared_errors(np.concatenate([block.ravel()[::stride] for block in blocks]))
    errors = np.maximum.accumulate(errors + _NOISE * _SQUARED_STEPS)  # keeps it rising once all is dropped

    def step_for(tolerance: float) -> float:
        log_squared_step = np.interp(np.log(tolerance**2 * samples), np.log(errors), np.log(_SQUARED_STEPS))
        return float(np.float32(np.exp(log_squared_step / 2)))

    return step_for


def _squared_errors(coefficients: Floats) -> Floats:
    """At each tabulated step. A coefficient in the dead zone loses all of its energy, and any other the noise's."""
    energies = np.sort(coefficients**2)
    dropped = energies.searchsorted(_DEAD_ZONE**2 * _SQUARED_STEPS)
    return np.append(0, energies.cumsum())[dropped] + (len(energies) - dropped) * _NOISE * _SQUARED_STEPS
