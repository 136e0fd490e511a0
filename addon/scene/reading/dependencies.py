"""The datablocks that decide what some objects look like."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import bpy

from .simulations import simulates

_SHAPING = {
    "OBJECT", "COLLECTION", "NODETREE", "MESH", "KEY", "CURVE", "LATTICE", "ARMATURE", "PARTICLE", "TEXTURE", "IMAGE",
}  # fmt: skip


class Dependencies:
    """`blocks` has the objects themselves, and all that they use or are pushed by, however indirectly."""

    def __init__(self, scene: bpy.types.Scene, objects: Sequence[bpy.types.Object]) -> None:
        kinds: Any = _SHAPING
        self._users = bpy.data.user_map(key_types=kinds, value_types=kinds)
        self._used: dict[Any, list[Any]] = defaultdict(list)
        for block, users in self._users.items():
            for user in users:
                self._used[user].append(block)
        self.blocks: dict[Any, None] = {}
        self._add(objects)
        if any(map(simulates, self.objects)):
            self._add(filter(takes_part_in_physics, scene.objects))
        if any(one.type == "META" for one in self.objects):
            self._add(one for one in scene.objects if one.type == "META")

    @property
    def objects(self) -> list[bpy.types.Object]:
        return self.of_type(bpy.types.Object)

    def of_type(self, kind: type) -> list[Any]:
        return sorted((block for block in self.blocks if isinstance(block, kind)), key=lambda block: block.name_full)

    def needs_surface_of(self, source: bpy.types.Object) -> bool:
        """Whether another of the blocks may look at the object's geometry, and not only at its place."""
        users = [user for user in self._users.get(source, ()) if user in self.blocks and user != source]
        pushes = takes_part_in_physics(source) and any(map(simulates, self.objects))
        return pushes or any(not _is_plain_child(user, source) for user in users)

    def _add(self, blocks: Iterable[Any]) -> None:
        waiting = list(blocks)
        while waiting:
            if (block := waiting.pop()) not in self.blocks:
                self.blocks[block] = None
                waiting += self._used[block]
                if getattr(block, "instance_type", "") in ("VERTS", "FACES"):
                    waiting += block.children


def takes_part_in_physics(one: bpy.types.Object) -> bool:
    has_field = one.field is not None and one.field.type != "NONE"
    touches = any(modifier.type in ("COLLISION", "DYNAMIC_PAINT", "FLUID") for modifier in one.modifiers)
    return has_field or touches or one.rigid_body is not None


def _is_plain_child(user: Any, parent: bpy.types.Object) -> bool:
    if not isinstance(user, bpy.types.Object) or user.parent != parent or user.parent_type != "OBJECT":
        return False
    return not user.constraints and user.type != "CURVES" and parent not in _targets(user)


def _targets(user: bpy.types.Object) -> Iterator[Any]:
    """What the modifiers point at. Geometry Nodes may point at anything, so the parent is taken to be among it."""
    for modifier in user.modifiers:
        pointers = (entry.identifier for entry in modifier.bl_rna.properties if entry.type == "POINTER")
        yield from [user.parent] if modifier.type == "NODES" else (getattr(modifier, name) for name in pointers)
