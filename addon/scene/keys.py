"""The F-curves, keyed or driven, that act on a property."""

from collections.abc import Iterator
from typing import Any

import bpy


def curves_on(owner: Any, name: str = "") -> list[bpy.types.FCurve]:
    """Those on the property `name` of `owner`, which is a datablock or a part of one; by default, on any."""
    if not getattr(owner.id_data, "animation_data", None):
        return []
    curves = (curve for curve in curves_of(owner.id_data) if not curve.mute)
    if name:
        path = owner.path_from_id(name)
        return [curve for curve in curves if curve.data_path == path]
    starts = owner.path_from_id() + ".", owner.path_from_id() + "["
    return [curve for curve in curves if curve.data_path.startswith(starts)]


def curves_of(block: Any) -> Iterator[bpy.types.FCurve]:
    if animation := getattr(block, "animation_data", None):
        yield from animation.drivers
        yield from _played_by(animation)
        for track in animation.nla_tracks:
            for strip in track.strips:
                yield from _played_by(strip)


def _played_by(player: Any) -> Iterator[bpy.types.FCurve]:
    """`player` is animation data or an NLA strip."""
    for inner in getattr(player, "strips", ()):
        yield from _played_by(inner)
    if not player.action:
        return
    if bpy.app.version < (4, 4):
        yield from player.action.fcurves
    elif player.action_slot:
        bags = (strip.channelbag(player.action_slot) for layer in player.action.layers for strip in layer.strips)
        yield from (curve for bag in bags if bag for curve in bag.fcurves)
