"""Where objects are on each frame. Debris has thousands, so all are read in one call."""

from collections.abc import Sequence

import bpy
import numpy as np

from meshcodec_core import InputError
from meshcodec_core.host import warn
from meshcodec_core.host.work import Bools, Floats, Ints


class Places:
    def __init__(self, objects: Sequence[bpy.types.Object], frames: Sequence[float], axes: Floats) -> None:
        """`axes` (4, 4) turns the world."""
        self._objects, self._frames, self._axes = objects, frames, axes
        self._wanted = np.array([one.session_uid for one in objects], np.int32)
        self.matrices = np.zeros((len(objects), len(frames), 4, 4), np.float32)
        """Rows first."""

    def record(self, index: int) -> None:
        """Blender copies the evaluated transforms back to the original objects."""
        everything = bpy.data.objects
        ids, matrices = np.empty(len(everything), np.int32), np.empty((len(everything), 4, 4), np.float32)
        everything.foreach_get("session_uid", ids)
        everything.foreach_get("matrix_world", matrices.ravel())
        own = matrices[rows_of(self._wanted, ids)].swapaxes(1, 2)
        if not np.isfinite(own).all():
            name = self._objects[int(np.argmin(np.isfinite(own).all((1, 2))))].name
            raise InputError(f'the transform of "{name}" is NaN or infinite at frame {self._frames[index]:g}')
        self.matrices[:, index] = self._axes @ own

    def warn_of_flips(self) -> None:
        mirrored = is_mirroring(self.matrices)
        flipped = mirrored != mirrored[:, :1]
        for row in np.flatnonzero(flipped.any(1)).tolist():
            name, frame = self._objects[row].name, self._frames[int(flipped[row].argmax())]
            warn(f'the scale of "{name}" changes sign at frame {frame:g}, which turns its faces inside out')


def is_mirroring(matrices: Floats) -> Bools:
    return np.linalg.det(matrices[..., :3, :3].astype(float)) < 0


def rows_of(wanted: Ints, ids: Ints) -> Ints:
    """Where each of `wanted` first stands in `ids`. For one that is not there, any row."""
    order = np.argsort(ids, kind="stable")
    return order.take(np.searchsorted(ids[order], wanted), mode="clip")
