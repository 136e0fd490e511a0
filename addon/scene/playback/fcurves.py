"""F-curves in an action of their own, on Blender before and after 4.4's slotted actions."""

from functools import cached_property
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike, NDArray

_CONSTANT, _LINEAR = 0, 1  # in Keyframe.interpolation


class Curves:
    """The action is made when the first curve is."""

    def __init__(self, owner: bpy.types.Key | bpy.types.Object, name: str, loop: bool = False) -> None:
        self._owner, self._name, self._loop = owner, name, loop

    def add(self, path: str, frames: ArrayLike, values: ArrayLike, index: int = 0, stepped: bool = False) -> None:
        """The curve holds its end values, or repeats if the action loops."""
        points = np.column_stack([frames, values]).astype(np.float32)
        curve = self._curves.new(path, index=index)
        curve.keyframe_points.add(len(points))
        curve.keyframe_points.foreach_set("co", points.ravel())
        kinds = np.full(len(points), _CONSTANT if stepped else _LINEAR, np.int32)
        curve.keyframe_points.foreach_set("interpolation", kinds)
        if self._loop:
            curve.modifiers.new("CYCLES")
        curve.keyframe_points.handles_recalc()  # and not update(), which merges keys a hundredth of a frame apart

    def add_changes(self, path: str, frames: NDArray[Any], values: NDArray[Any]) -> None:
        """Key what changes in `values`, which are (frames,) or (frames, components). Only floats are interpolated."""
        for index, column in enumerate(values.reshape(len(values), -1).T):
            changes = column[1:] != column[:-1]
            if changes.any():
                needed = np.append(True, changes) | np.append(changes, True)
                self.add(path, frames[needed], column[needed], index, stepped=values.dtype.kind != "f")

    @cached_property
    def _curves(self) -> Any:
        action: Any = bpy.data.actions.new(self._name)
        animation = self._owner.animation_data_create()
        animation.action = action
        if bpy.app.version < (4, 4):
            return action.fcurves
        slot = action.slots.new(self._owner.id_type, self._name)
        strip = action.layers.new("Layer").strips.new(type="KEYFRAME")
        animation.action_slot = slot
        return strip.channelbag(slot, ensure=True).fcurves
