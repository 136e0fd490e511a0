"""Linear F-curves in an action of their own, on Blender before and after 4.4's slotted actions."""

from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike

_LINEAR = 1  # in Keyframe.interpolation


class Curves:
    def __init__(self, owner: bpy.types.Key | bpy.types.Object, name: str, loop: bool = False) -> None:
        self._loop = loop
        action: Any = bpy.data.actions.new(name)
        animation = owner.animation_data_create()
        animation.action = action
        if bpy.app.version < (4, 4):
            self._curves = action.fcurves
        else:
            slot = action.slots.new(owner.id_type, name)
            strip = action.layers.new("Layer").strips.new(type="KEYFRAME")
            self._curves = strip.channelbag(slot, ensure=True).fcurves
            animation.action_slot = slot

    def add(self, path: str, frames: ArrayLike, values: ArrayLike) -> None:
        """The curve holds its end values, or repeats if the action loops."""
        points = np.column_stack([frames, values]).astype(np.float32)
        curve = self._curves.new(path)
        curve.keyframe_points.add(len(points))
        curve.keyframe_points.foreach_set("co", points.ravel())
        curve.keyframe_points.foreach_set("interpolation", np.full(len(points), _LINEAR, np.int32))
        if self._loop:
            curve.modifiers.new("CYCLES")
        curve.update()
