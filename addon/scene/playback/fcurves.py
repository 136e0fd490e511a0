"""F-curves in an action of their own, on Blender before and after 4.4's slotted actions."""

from functools import cached_property
from typing import Any

import bpy
import numpy as np
from numpy.typing import ArrayLike, NDArray

_CONSTANT, _LINEAR = 0, 1  # in Keyframe.interpolation
_FREE = 0  # in Keyframe.handle_left_type


class Curves:
    """The action is made when the first curve is. With `extend`, the curves go into the one that the owner has."""

    def __init__(
        self, owner: bpy.types.Key | bpy.types.Object, name: str, loop: bool = False, extend: bool = False
    ) -> None:
        self._owner, self._name, self._loop, self._extend = owner, name, loop, extend

    def add(
        self, path: str, frames: ArrayLike, values: ArrayLike, index: int = 0, stepped: bool = False, bare: bool = False
    ) -> None:
        """The curve holds its end values, or repeats if the action loops.

        The handles of `bare` keys lie on them, where they take no room in a compressed .blend.
        """
        points = np.column_stack([frames, values]).astype(np.float32)
        curve = self._curves.new(path, index=index)
        curve.keyframe_points.add(len(points))
        curve.keyframe_points.foreach_set("co", points.ravel())
        kinds = np.full(len(points), _CONSTANT if stepped else _LINEAR, np.int32)
        curve.keyframe_points.foreach_set("interpolation", kinds)
        for side in ("handle_left", "handle_right") if bare else ():
            curve.keyframe_points.foreach_set(f"{side}_type", np.full(len(points), _FREE, np.int32))
            curve.keyframe_points.foreach_set(side, points.ravel())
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
        if self._extend:
            return action_curves(self._owner.animation_data)
        action: Any = bpy.data.actions.new(self._name)
        animation = self._owner.animation_data_create()
        animation.action = action
        if bpy.app.version < (4, 4):
            return action.fcurves
        slot = action.slots.new(self._owner.id_type, self._name)
        strip = action.layers.new("Layer").strips.new(type="KEYFRAME")
        animation.action_slot = slot
        return strip.channelbag(slot, ensure=True).fcurves


def action_curves(animation: Any) -> Any:
    """Those that the action of some animation data has for it."""
    if bpy.app.version < (4, 4) or not animation.action:
        return animation.action.fcurves if animation.action else []
    strips = [strip for layer in animation.action.layers for strip in layer.strips if animation.action_slot]
    bag = strips[0].channelbag(animation.action_slot) if strips else None
    return bag.fcurves if bag else []
