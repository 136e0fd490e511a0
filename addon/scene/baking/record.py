"""What a bake changed on an object, with the values from before. Swapping the two switches the bake off, or on again.

It is saved as a custom property. Its pointers keep the former mesh and action in the .blend, also without the
extension. This module loads no numpy, as the sidebar asks it which objects are baked.
"""

import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy

_PROPERTY = "_meshcodec_bake"
_POINTERS = ("data", "action")


class Change(NamedTuple):
    place: list[Any]
    """Finds the property's owner again: see `_place_of`."""
    name: str
    other: Any
    """The value that it does not have now."""


def is_baked(target: bpy.types.Object) -> bool:
    """Whether it has a former set-up to restore or discard."""
    return target.get(_PROPERTY) is not None


@dataclass
class Record:
    target: Any
    changes: list[Change] = field(default_factory=list)
    added: list[int] = field(default_factory=list)
    """The ids of the modifiers that play the bake."""

    @classmethod
    def of(cls, target: bpy.types.Object) -> "Record":
        stored = target[_PROPERTY]
        changes, added = json.loads(stored["changes"])
        entries = [(place, name, stored.get(name) if name in _POINTERS else other) for place, name, other in changes]
        return cls(target, [Change(*entry) for entry in entries], added)

    def store(self) -> None:
        plain = [change._replace(other=None) if change.name in _POINTERS else change for change in self.changes]
        pointers = {name: other for _, name, other in self.changes if name in _POINTERS and other}
        self.target[_PROPERTY] = {"changes": json.dumps([plain, self.added]), **pointers}

    def erase(self) -> None:
        self.target.pop(_PROPERTY, None)

    def note(self, owner: Any, *names: str) -> None:
        """Call this before they change. They come back in this order, so name first what upsets the others."""
        self.changes += [Change(_place_of(owner), name, _value(owner, name)) for name in names]

    def set(self, owner: Any, name: str, value: Any) -> None:
        self.note(owner, name)
        setattr(owner, name, value)

    def swap(self) -> None:
        present = [(owner, change) for change in self.changes if (owner := self.owner(change)) is not None]
        self.changes = [change._replace(other=_value(owner, change.name)) for owner, change in present]
        for owner, (_, name, other) in present:
            if _value(owner, name) != other:
                setattr(owner, name, type(getattr(owner, name))(other) if name.startswith("matrix") else other)

    def owners(self, kind: type) -> list[Any]:
        found = (self.owner(change) for change in self.changes)
        return list(dict.fromkeys(one for one in found if isinstance(one, kind)))

    def owner(self, change: Change) -> Any:
        """None if the user has deleted it."""
        kind, *key = change.place
        if kind == "modifier":
            return next((one for one in self.target.modifiers if one.persistent_uid == key[0]), None)
        if kind == "constraint":
            return self.target.constraints.get(key[0])
        if kind == "driver":
            return self.target.animation_data and self.target.animation_data.drivers.find(key[0], index=key[1])
        if kind == "animation":
            return self.target.animation_data or self.target.animation_data_create()
        return self.target.rigid_body if kind == "body" else self.target

    def players(self) -> list[Any]:
        return [one for one in self.target.modifiers if one.persistent_uid in self.added]


def _place_of(owner: Any) -> list[Any]:
    if isinstance(owner, bpy.types.Modifier):
        return ["modifier", owner.persistent_uid]
    if isinstance(owner, bpy.types.Constraint):
        return ["constraint", owner.name]
    if isinstance(owner, bpy.types.FCurve):
        return ["driver", owner.data_path, owner.array_index]
    return [{bpy.types.AnimData: "animation", bpy.types.RigidBodyObject: "body"}.get(type(owner), "object")]


def _value(owner: Any, name: str) -> Any:
    value = getattr(owner, name)
    if name.startswith("matrix"):
        return [list(row[:]) for row in value.row]
    return list(value) if getattr(owner.bl_rna.properties[name], "is_array", False) else value
