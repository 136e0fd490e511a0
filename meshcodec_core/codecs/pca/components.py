"""The PCA of the vertices' trajectories (section 3.2), and the step that it suggests. Only the encoder runs this."""

import numpy as np

from ... import linalg
from ...arrays import Floats

ROUNDING_NOISE = 1 / 12
"""The mean squared error of rounding, in steps."""
_TRUSTED = 1e-5  # of the largest singular value; the Gram matrix blurs the directions below it


class Components:
    """The PCA of `paths` (3 × frames, vertices), which it takes over."""

    def __init__(self, paths: Floats) -> None:
        self.mean = paths.mean(1)
        paths -= self.mean[:, None]
        self.centred = paths
        self._singular, self._axes = _all_axes(paths)

    def step_for(self, tolerance: float) -> float:
        """The step of equation 15, as a file stores it, that leaves an RMS distance error near `tolerance`.

        A component loses all of its energy or that of the quantisation noise, whichever is less.
        """
        length, count = self.centred.shape
        allowed = tolerance**2 * length / 3
        energies = np.append(self._singular**2 / count, 0)
        dropped = energies[::-1].cumsum()[::-1]
        ranks = np.arange(len(energies))
        rounded = ranks + (ranks + 1) * (length - ranks) / count  # coefficients and basis samples, for each vertex
        noise = ((allowed - dropped) / rounded).max()
        return float(np.float32(np.sqrt(noise / ROUNDING_NOISE)))

    def above(self, floor: float) -> tuple[Floats, Floats]:
        """Descending singular values (R,) that exceed `floor`, and their unit trajectories (R, 3 × frames)."""
        kept = np.count_nonzero(self._singular > floor)
        return self._singular[:kept], self._axes[:kept]


def _all_axes(paths: Floats) -> tuple[Floats, Floats]:
    """A second PCA, of what the first leaves, finds the faint directions that the finest tolerances need."""
    singular, axes = _trusted_axes(paths)
    missing = min(paths.shape) - len(axes)
    if not missing:
        return singular, axes
    rest = paths.copy()
    for _ in range(2):  # the second time removes what rounding left of the first
        rest -= linalg.matmul(axes.T, linalg.matmul(axes, rest))
    faint, faint_axes = _trusted_axes(rest)
    return np.append(singular, faint[:missing]), np.vstack([axes, faint_axes[:missing]])


def _trusted_axes(paths: Floats) -> tuple[Floats, Floats]:
    singular, axes = linalg.principal_axes(paths)
    kept = singular > _TRUSTED * singular.max(initial=0)
    return singular[kept], axes[kept]
