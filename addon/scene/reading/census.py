"""What objects show on one frame besides their own data: parts of other kinds, and instances, nested ones flattened."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import bpy
import numpy as np

from meshcodec_core.host.work import Floats, Ints

from .snapshots import KINDS, Kind, Reader, Snapshot
from .unstored import OTHER_GEOMETRY

UNUSED_LEVEL = 2**31 - 1
"""Fills a persistent id beyond the instance's depth of nesting."""
_LEVELS = 8
_UNSTORED = {**OTHER_GEOMETRY, "LIGHT": "light"}


class Shape(NamedTuple):
    origin: bpy.types.Object
    """The object that is instanced, or whose nodes made the geometry."""
    snapshot: Snapshot


@dataclass
class Shown:
    parts: dict[Kind, Snapshot] = field(default_factory=dict)
    shapes: list[Shape] = field(default_factory=list)
    chosen: Ints = field(default_factory=lambda: np.zeros(0, np.int32))
    """(instances,) each one's place in `shapes`."""
    ids: Ints = field(default_factory=lambda: np.zeros((0, _LEVELS), np.int32))
    """(instances, levels) persistent ids, the innermost level first."""
    matrices: Floats = field(default_factory=lambda: np.zeros((0, 3, 4), np.float32))
    has_parts: bool = False
    """Of any kind. The ids then have one more level, outermost."""
    omissions: dict[str, None] = field(default_factory=dict)

    @property
    def outermost_levels(self) -> Ints:
        """(instances,) where that level stands in each id. It is 0 unless the instance is within another."""
        return (self.ids != UNUSED_LEVEL).sum(1) - 1 - self.has_parts

    def place(self, by_shape: list[Ints], ids: Ints, matrices: Floats) -> None:
        """`by_shape` has the rows of each shape's instances. They keep Blender's order."""
        rows = np.concatenate(by_shape)
        order = np.argsort(rows)
        self.chosen = np.repeat(np.arange(len(by_shape)), list(map(len, by_shape)))[order]
        self.ids, self.matrices = ids[rows[order]], matrices[rows[order]]


class Census:
    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._snapshots: dict[tuple[int, int], Snapshot] = {}

    def take(
        self, graph: bpy.types.Depsgraph, owners: Collection[bpy.types.Object], changed: Collection[int]
    ) -> dict[bpy.types.Object, Shown]:
        """`changed` has the session ids of the objects whose geometry may differ from the last call's."""
        shown = {owner: Shown() for owner in owners}
        known = {key: one for key, one in self._snapshots.items() if key[0] not in changed}
        self._snapshots = {}
        if not owners:
            return shown
        owner_of = {owner.evaluated_get(graph): owner for owner in owners}
        groups: dict[tuple[Any, Any, Any], list[int]] = {}
        snapshots = {}
        flat_ids: list[int] = []
        flat_rows: list[float] = []
        entry: Any
        # An entry is valid only until the next. `foreach_get` would leak a list of instances on each call, and
        # numpy takes ten times as long over a Matrix as over its slices.
        for entry in graph.object_instances:
            if (parent := entry.parent) in owner_of:
                key = parent, entry.instance_object, entry.object.data
                if key not in groups:
                    groups[key], snapshots[key] = [], (entry.object.type, self._snapshot(entry, known))
                groups[key].append(len(flat_ids) // _LEVELS)
                flat_ids += entry.persistent_id[:]
                matrix = entry.matrix_world.copy()
                flat_rows += matrix[0][:] + matrix[1][:] + matrix[2][:]
        ids = np.array(flat_ids, np.int32).reshape(-1, _LEVELS)
        matrices = np.array(flat_rows, np.float32).reshape(-1, 3, 4)
        placed: dict[bpy.types.Object, list[Ints]] = defaultdict(list)
        for key, rows in groups.items():
            owner = owner_of[key[0]]
            if len(kept := _sort_out(shown[owner], owner, key[1].original, *snapshots[key], np.array(rows), ids)):
                placed[owner].append(kept)
        for owner, by_shape in placed.items():
            shown[owner].place(by_shape, ids, matrices)
        return shown

    def _snapshot(self, entry: Any, known: dict[tuple[int, int], Snapshot]) -> Snapshot | None:
        data, origin = entry.object.data, entry.instance_object.original
        if type(data) not in KINDS:
            return None
        key = origin.session_uid, data.as_pointer()
        self._snapshots[key] = known.get(key) or self._reader.read(entry.object, origin)
        return self._snapshots[key]


def _sort_out(
    shown: Shown, owner: Any, origin: Any, object_type: str, snapshot: Snapshot | None, rows: Ints, ids: Ints
) -> Ints:
    """Note one piece of geometry in `shown`, and give those of its `rows` that are instances that can be stored."""
    is_part = (ids[rows, 1] == UNUSED_LEVEL) & (origin == owner)
    shown.has_parts |= bool(is_part.any())
    if snapshot is None:
        if object_type in _UNSTORED:
            shown.omissions[f"the {'' if is_part.all() else 'instanced '}{_UNSTORED[object_type]}"] = None
        elif object_type == "CURVE" and origin.type != "CURVE" and not is_part.all():
            shown.omissions["the instanced curves that have no surface"] = None
        return rows[:0]
    if is_part.any():
        shown.parts[snapshot.kind] = snapshot
    if is_part.all() or not len(snapshot.positions):
        return rows[:0]
    shown.shapes.append(Shape(origin, snapshot))
    return rows[~is_part]
