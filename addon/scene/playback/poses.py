"""Matrices as the locations, rotations and scales that an object can be keyed with."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from meshcodec_core.host.work import Bools, Floats

_HINT = 1e-9  # how much a borrowed axis counts against the true ones: enough to settle what they leave open


class Poses(NamedTuple):
    """One for each frame."""

    locations: Floats
    rotations: Floats
    """(frames, 3, 3)"""
    scales: Floats

    @classmethod
    def nearest_to(cls, matrices: Floats) -> "Poses":
        """Equal to `matrices` (frames, 4, 4) but for their shear."""
        linear = matrices[:, :3, :3]
        lengths = np.linalg.norm(linear, axis=1)
        largest, whole = lengths.max(1), lengths.all(1)
        axes = linear / np.where(largest > 0, largest, 1)[:, None, None]
        # An axis that is scaled to nothing has no direction, so it borrows that of a frame nearby.
        left, _, right = np.linalg.svd(axes + _HINT * (filled(axes, whole) if whole.any() else np.eye(3)))
        rotations = _unmirrored(left @ right)
        return cls(matrices[:, :3, 3], rotations, np.einsum("fij,fij->fj", rotations, linear))

    def matrices(self) -> Floats:
        result = np.tile(np.eye(4), (len(self.locations), 1, 1))
        result[:, :3, :3], result[:, :3, 3] = self.rotations * self.scales[:, None], self.locations
        return result


def filled(values: NDArray[Any], good: Bools) -> NDArray[Any]:
    """Each frame that is not `good` takes the values of the nearest that is."""
    frames = np.flatnonzero(good)
    return values[frames[np.searchsorted((frames[1:] + frames[:-1]) / 2, np.arange(len(good)))]]


def quaternions(rotations: Floats) -> Floats:
    """(frames, 4) as w, x, y, z. Each has the sign that lies nearer the one before, so subframes take the short way."""
    trace = np.trace(rotations, axis1=1, axis2=2)[:, None, None]
    transposed = rotations.transpose(0, 2, 1)
    products = np.empty((len(rotations), 4, 4))  # 4 q qᵀ, so every row is a multiple of q
    products[:, :1, :1] = 1 + trace
    products[:, 0, 1:] = products[:, 1:, 0] = (rotations - transposed)[:, (2, 0, 1), (1, 2, 0)]
    products[:, 1:, 1:] = rotations + transposed + (1 - trace) * np.eye(3)
    rows = products[np.arange(len(products)), np.einsum("fii->fi", products).argmax(1)]
    rows /= np.linalg.norm(rows, axis=1, keepdims=True)
    flips = np.where(np.einsum("fi,fi->f", rows[1:], rows[:-1]) < 0, -1, 1)
    return rows * np.append(1, flips).cumprod()[:, None]


def _unmirrored(frames: Floats) -> Floats:
    """Rotations from orthogonal matrices. The axis to reverse is the one that leaves the least turn to make."""
    mirrored = np.linalg.det(frames) < 0
    if mirrored.any():
        first = int(mirrored.argmax())
        before = frames[first - 1] if first else np.eye(3)
        frames[mirrored, :, np.einsum("ij,ij->j", frames[first], before).argmin()] *= -1
    return frames
