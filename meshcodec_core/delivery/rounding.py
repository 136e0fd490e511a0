"""UVs, normals and colours, rounded to what a picture can show. Rounding again changes nothing."""

import numpy as np

from ..animation.colors import from_srgb
from ..arrays import Floats

UV_STEP = 2.0**-13
NORMAL_STEP = 2.0**-7  # half a cell's diagonal is then 0.39° on the unit sphere
_LEVELS = 255


def rounded_uvs(uvs: Floats) -> Floats:
    return _on_lattice(uvs, UV_STEP)


def rounded_normals(normals: Floats) -> Floats:
    """Of unit length, within a step. A zero normal, which stands for the automatic one, stays."""
    x, y, z = normals.astype(np.float64).T
    lengths = np.sqrt(x * x + y * y + z * z)[:, None]
    unit = (np.abs(lengths - 1) <= NORMAL_STEP) | (lengths == 0)
    return _on_lattice(normals / np.where(unit, 1, lengths), NORMAL_STEP)


def rounded_colors(colors: Floats) -> Floats:
    """Linear RGBA as the nearest that bytes hold: sRGB, with linear alpha. Values beyond 0 to 1 stay as they are."""
    steps = np.arange(_LEVELS + 1) / _LEVELS
    nearest = np.concatenate([_nearest(colors[:, :3], from_srgb(steps)), _nearest(colors[:, 3:], steps)], 1)
    return np.where((colors >= 0) & (colors <= 1), nearest, colors)


def _nearest(values: Floats, levels: Floats) -> Floats:
    levels = levels.astype(np.float32)
    return levels[((levels[1:] + levels[:-1]) / 2).searchsorted(values)]


def _on_lattice(values: Floats, step: float) -> Floats:
    with np.errstate(invalid="ignore"):
        return (np.rint(values.astype(np.float64) / step) * step + 0.0).astype(np.float32)  # the sum turns -0 into 0
