"""Switch an object's former set-up off, in its record. Actions may be shared, so none is ever edited."""

from collections.abc import Collection
from typing import Any

import bpy

from ..keys import curves_of, curves_on
from ..playback.fcurves import Curves, action_curves
from .record import Record


class Switches:
    """Call `action` last, if keys are to be added or `held` has any."""

    def __init__(self, record: Record) -> None:
        self.record = record
        self.held: dict[str, Any] = {}
        """The values that keys must hold, by their paths, against the object's own keys."""

    def hold(self, owner: Any, name: str, value: Any) -> None:
        self.record.set(owner, name, value)
        self.silence(owner, name)

    def silence(self, owner: Any, name: str) -> None:
        """Keep the property as it is now."""
        for curve in curves_on(owner, name):
            if curve.driver:
                self.record.set(curve, "mute", True)
            else:
                value = getattr(owner, name)
                self.held[curve.data_path] = value if isinstance(value, bool) else value[:]

    def action(self, keyed: Collection[str] = ()) -> Curves:
        """Give the object an action of its own, with the former's curves but those of the `keyed` and held paths."""
        target, paths = self.record.target, {*keyed, *self.held}
        animation = target.animation_data or target.animation_data_create()
        goes_on = any(curve.data_path not in paths for curve in action_curves(animation))
        slot = {"action_slot_handle": animation.action_slot_handle} if bpy.app.version >= (4, 4) else {}
        self.record.note(animation, "action", *slot)
        _over_the_nla(self.record, animation)
        animation.action = animation.action.copy() if goes_on else None
        if goes_on:
            _keep_only(animation, slot, paths)
        curves = Curves(target, f"{target.name} Baked", extend=goes_on)
        for path, value in self.held.items():
            for index, number in enumerate([value] if isinstance(value, bool) else value):
                if path not in keyed:
                    curves.add(path, [0], [number], index, stepped=True)
        return curves


def is_driven(target: bpy.types.Object, paths: Collection[str]) -> bool:
    return any(curve.driver and not curve.mute and curve.data_path in paths for curve in curves_of(target))


def _over_the_nla(record: Record, animation: Any) -> None:
    for name, value in ("action_blend_type", "REPLACE"), ("action_influence", 1.0), ("action_extrapolation", "HOLD"):
        record.set(animation, name, value)


def _keep_only(animation: Any, slot: dict[str, int], dropped: set[str]) -> None:
    action = animation.action
    action.name, action.use_fake_user = f"{animation.id_data.name} Baked", False
    if slot:
        animation.action_slot_handle = slot["action_slot_handle"]
        for other in [one for one in action.slots if one != animation.action_slot]:
            action.slots.remove(other)
    curves = action_curves(animation)
    for curve in [one for one in curves if one.data_path in dropped]:
        curves.remove(curve)
