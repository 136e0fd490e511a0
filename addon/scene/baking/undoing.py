"""The two ends of a bake: Restore takes the playback away, and Discard the former set-up."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy

from meshcodec_core import InputError
from meshcodec_core.host import warn

from ...caches import record as caches
from ..keys import curves_on
from ..state import Overrides, go_to
from . import bodies
from .neighbours import warn_of_simulations
from .record import Record, is_baked

_FREED = ("objects", "meshes", "hair_curves", "pointclouds", "actions", "node_groups", "collections", "cache_files")


def check_local(objects: Iterable[Any]) -> None:
    for one in objects:
        if one.library or one.override_library:
            raise InputError(f'"{one.name}" is linked from a library; make it local, or work on it in its own file')
        if one.animation_data and one.animation_data.use_tweak_mode:
            raise InputError(f'an NLA strip of "{one.name}" is being edited; leave Tweak Mode first')


def check_restorable(objects: Sequence[bpy.types.Object]) -> None:
    for record in map(Record.of, objects):
        if any(change.name == "data" and change.other is None for change in record.changes):
            raise InputError(f'the former geometry of "{record.target.name}" was deleted, so it cannot be restored')


def restore(objects: Sequence[bpy.types.Object]) -> None:
    check_restorable(objects)
    records = list(map(Record.of, objects))
    for record in records:
        if lost := [change.place[1] for change in record.changes if _is_lost_constraint(record, change)]:
            warn(f'the constraint "{lost[0]}" of "{record.target.name}" is gone; if it was renamed, switch it on')
    take_back(records)
    bodies.release(objects)
    warn_of_simulations(objects, set(filter(is_baked, bpy.context.scene.objects)), "Restore that too")
    go_to(bpy.context.scene, bpy.context.scene.frame_current + bpy.context.scene.frame_subframe)


def take_back(records: Sequence[Record]) -> None:
    with freeing():
        for record in records:
            _remove_modifiers(record.target, record.players())
            record.swap()
            record.erase()
            animation = record.target.animation_data
            if record.owners(bpy.types.AnimData) and not (
                animation.action or animation.drivers or animation.nla_tracks
            ):
                record.target.animation_data_clear()


def set_aside(target: bpy.types.Object, undo: Overrides) -> Record:
    """Restore, in a way that `undo` can take back. Hand the result to `drop` once that is ruled out."""
    record = Record.of(target)
    for modifier in record.players():
        undo.set(modifier, "name", "Earlier Bake")
        undo.set(modifier, "show_viewport", False)
        undo.set(modifier, "show_render", False)
    record.erase()
    undo.callback(record.store)
    record.swap()
    undo.callback(record.swap)
    return record


def drop(earlier: Sequence[Record]) -> None:
    blocks = [change.other for record in earlier for change in record.changes]
    with freeing([block for block in blocks if isinstance(block, bpy.types.ID)]):
        for record in earlier:
            _remove_modifiers(record.target, record.players())


def discard(objects: Sequence[bpy.types.Object]) -> None:
    """What the user has switched on again stays."""
    records = list(map(Record.of, objects))
    with freeing():
        for record in records:
            target, modifiers = record.target, record.owners(bpy.types.Modifier)
            drivers, constraints = record.owners(bpy.types.FCurve), record.owners(bpy.types.Constraint)
            _remove_drivers(target, [one for one in drivers if one.mute])
            _remove_modifiers(target, [one for one in modifiers if not (one.show_viewport or one.show_render)])
            for constraint in [one for one in constraints if one.mute]:
                _remove_drivers(target, curves_on(constraint))
                target.constraints.remove(constraint)
            if not caches.readers(target):
                caches.forget(target)
            record.erase()
        bodies.dismiss([record.target for record in records if record.owners(bpy.types.RigidBodyObject)])


@contextmanager
def freeing(unused: Iterable[bpy.types.ID] = ()) -> Iterator[None]:
    """Remove the datablocks that lose their last user in the block, and those of `unused` that have none."""
    spared = _orphans().difference(unused)
    yield
    while going := _orphans() - spared:
        bpy.data.batch_remove(going)


def _orphans() -> set[bpy.types.ID]:
    return {block for kind in _FREED for block in getattr(bpy.data, kind) if not (block.users or block.library)}


def _is_lost_constraint(record: Record, change: Any) -> bool:
    return change.place[0] == "constraint" and record.owner(change) is None


def _remove_modifiers(target: bpy.types.Object, modifiers: list[Any]) -> None:
    for modifier in modifiers:
        _remove_drivers(target, curves_on(modifier))
        target.modifiers.remove(modifier)


def _remove_drivers(target: Any, curves: list[Any]) -> None:
    for curve in curves:
        if curve.driver:
            target.animation_data.drivers.remove(curve)
