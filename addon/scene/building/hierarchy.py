"""Parents and collections, as a file names them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import bpy

from meshcodec_core import Animation


class Family:
    """Who is whose parent. Members are the file's objects, by index, and the parents that it only names."""

    def __init__(self, objects: Sequence[Animation]) -> None:
        indices = {one.name: index for index, one in reversed(list(enumerate(objects)))}
        self._parents: dict[int | str, int | str] = {}
        for index, one in enumerate(objects):
            line = [index, *(indices.get(name, name) for name in one.parents)]
            for child, parent in pairwise(line):
                if child not in self._parents and child not in (parent, *self.ancestors(parent)):
                    self._parents[child] = parent

    def ancestors(self, member: int | str) -> Iterator[int | str]:
        """Nearest first."""
        while member in self._parents:
            member = self._parents[member]
            yield member

    def carrier(self, index: int) -> int | None:
        """The nearest ancestor that is in the file. Those in between become empties that add nothing to its motion."""
        return next((member for member in self.ancestors(index) if isinstance(member, int)), None)

    def elders_first(self, count: int) -> list[int]:
        return sorted(range(count), key=lambda index: len(list(self.ancestors(index))))

    def disown(self, index: int) -> None:
        del self._parents[index]

    def join(self, objects: Sequence[bpy.types.Object]) -> None:
        """Parent the built `objects`. An empty goes into the collections of its first descendant."""
        members: dict[int | str, bpy.types.Object] = dict(enumerate(objects))
        for index, child in enumerate(objects):
            for member in self.ancestors(index):
                if member not in members:
                    members[member] = bpy.data.objects.new(str(member), None)
                    for collection in objects[index].users_collection:
                        collection.objects.link(members[member])
                child.parent, child = members[member], members[member]


def link(objects: Sequence[bpy.types.Object], paths: Sequence[Sequence[Sequence[str]]], only_own: bool) -> None:
    """Put each object into the collections at its `paths`, and into the active one.

    With `only_own`, the active one takes just those that would not be seen otherwise.
    A collection that the scene has by that name is used; any other is made.
    """
    top, active = bpy.context.scene.collection, _active_collection()
    named = {one.name: one for one in top.children_recursive if _is_editable(one)}

    def at(path: Sequence[str]) -> bpy.types.Collection:
        if path and path[-1] not in named:
            parent, named[path[-1]] = at(path[:-1]), bpy.data.collections.new(path[-1])
            parent.children.link(named[path[-1]])
        return named[path[-1]] if path else top

    homes = [{at(path) for path in own} for own in paths]
    shown = _shown_collections() if only_own else set()
    for member, own in zip(objects, homes, strict=True):
        for collection in own if own & shown else own | {active}:
            collection.objects.link(member)


def _shown_collections() -> set[bpy.types.Collection]:
    """Those whose objects the view layer shows."""
    shown, waiting = set(), [bpy.context.view_layer.layer_collection]
    while waiting:
        layer = waiting.pop()
        if not (layer.exclude or layer.hide_viewport or layer.collection.hide_viewport):
            shown.add(layer.collection)
            waiting += layer.children
    return shown


def _active_collection() -> bpy.types.Collection:
    """Where Add > Cube puts its cube: in the active collection or, if that cannot be edited, the nearest above it."""
    top, collection = bpy.context.scene.collection, bpy.context.collection
    while collection != top and not _is_editable(collection):
        collection = next((one for one in top.children_recursive if collection in one.children.values()), top)
    return collection


def _is_editable(collection: Any) -> bool:
    return not (collection.library or collection.override_library)
