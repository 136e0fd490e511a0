"""How sharply vertices turn and twist: Yang et al. (2018), section 4."""

import numpy as np

from ..arrays import Floats

SPAN = 3
"""How many later frames the derivatives at a frame look at."""

_CURVATURE_SHARE = 0.5  # β of equation 3
_SLOW = 0.25  # of the frame's RMS speed: vertices slower than this count less and less
_STILL = 1e-4  # of the frame's size: a speed that is rounding noise


def curvature_and_torsion(positions: Floats) -> tuple[Floats, Floats]:
    """Equations 1 and 2 by forward differences: two float32 (frames − `SPAN`, vertices) from (frames, vertices, 3).

    Both formulas divide by zero for a vertex at rest, and torsion does on a straight line, so the divisors
    get a floor and the results fall to 0 there. They are multiplied by the frame's size, which removes
    the unit, and go through arcsinh, so that a few cusps do not outweigh all other motion.
    """
    shape = (max(len(positions) - SPAN, 0), positions.shape[1])
    curvature, torsion = np.zeros(shape, np.float32), np.zeros(shape, np.float32)
    for frame in range(shape[0]):
        window = np.array(positions[frame : frame + SPAN + 1].transpose(0, 2, 1), np.float64, order="C")
        curvature[frame], torsion[frame] = np.arcsinh(_at_first_frame(window))
    return curvature, torsion


def motion_strength(curvature: Floats, torsion: Floats) -> Floats:
    """Equation 3. Torsion counts by its magnitude, or a left-handed twist would cancel a turn."""
    return _CURVATURE_SHARE * curvature + (1 - _CURVATURE_SHARE) * np.abs(torsion)


def _at_first_frame(window: Floats) -> Floats:
    """(2, vertices) curvature and torsion from `window` (4, 3, vertices)."""
    first, second, third = (np.diff(window[: order + 1], order, 0)[0] for order in (1, 2, 3))
    squared_speed = np.square(first).sum(0)
    size = np.sqrt(window[0].var(1).sum() + squared_speed.mean())
    if size == 0:
        return np.zeros((2, window.shape[2]))
    floor = _SLOW**2 * squared_speed.mean() + (_STILL * size) ** 2
    binormal = np.cross(first, second, axis=0)
    squared_area = np.square(binormal).sum(0)
    curvature = np.sqrt(squared_area / (squared_speed + floor) ** 3)
    torsion = (binormal * third).sum(0) / (squared_area + floor**2)
    return size * np.stack([curvature, torsion])
