"""Changes to the scene that are taken back afterwards."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

from .keys import curves_on

_KINDS = ("objects", "meshes", "hair_curves", "pointclouds", "materials", "actions", "node_groups", "collections")


class Overrides(ExitStack):
    """Properties that have other values until the block ends. Python may do that to linked data too."""

    def set(self, owner: Any, name: str, value: Any, will_change: bool = False) -> None:
        """With `will_change`, the caller goes on to set other values."""
        old = getattr(owner, name)
        if will_change or old != value:
            self.callback(setattr, owner, name, old)
            setattr(owner, name, value)

    def hold(self, owner: Any, name: str, value: Any, will_change: bool = False) -> None:
        """Like `set`, but also against keys and drivers."""
        for curve in curves_on(owner, name):
            self.set(curve, "mute", True)
        self.set(owner, name, value, will_change)


def go_to(scene: bpy.types.Scene, frame: float) -> None:
    scene.frame_set(math.floor(frame), subframe=frame - math.floor(frame))


def time_stretch(scene: bpy.types.Scene) -> float:
    """How many of the scene's frames Time Stretching makes of one frame of an action or a cache."""
    return scene.render.frame_map_new / scene.render.frame_map_old


@contextmanager
def keeping_playhead(scene: bpy.types.Scene) -> Iterator[None]:
    frame, subframe = scene.frame_current, scene.frame_subframe
    if bpy.context.screen and bpy.context.screen.is_animation_playing:
        bpy.ops.screen.animation_cancel(restore_frame=False)
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)


@contextmanager
def handling(handler: Callable[..., None], *events: Any) -> Iterator[None]:
    """It comes first in each of `events`, which are lists of `bpy.app.handlers`. Opening a file may empty those."""
    for handlers in events:
        handlers.insert(0, handler)
    try:
        yield
    finally:
        for handlers in events:
            if handler in handlers:
                handlers.remove(handler)


@contextmanager
def in_object_mode() -> Iterator[None]:
    """Edit and sculpt modes show another mesh than the one that renders."""
    active = bpy.context.view_layer.objects.active
    mode: Any = active.mode if active else "OBJECT"
    if mode in ("OBJECT", "POSE"):
        yield
        return
    bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        bpy.ops.object.mode_set(mode=mode)


@contextmanager
def keeping_selection() -> Iterator[None]:
    """An object that is disabled, however briefly, loses its selection."""
    layer = bpy.context.view_layer
    selected = [one for one in layer.objects if one and one.select_get()]
    try:
        yield
    finally:
        layer.update()
        for one in selected:
            if not one.select_get():
                one.select_set(True)


@contextmanager
def evaluating(objects: Sequence[bpy.types.Object]) -> Iterator[None]:
    """Blender does not evaluate an object that is disabled or excluded, nor list a hidden one's instances."""
    top = bpy.context.scene.collection.objects
    with Overrides() as overrides:
        for one in objects:
            is_visible = one.visible_get()
            if not is_visible and one.hide_get():
                overrides.callback(one.hide_set, True)
                one.hide_set(False)
            overrides.hold(one, "hide_viewport", False)
            if not is_visible and one not in top.values():
                top.link(one)
                overrides.callback(top.unlink, one)
        yield


@contextmanager
def all_or_nothing() -> Iterator[list[bpy.types.ID]]:
    """Remove the datablocks made in the block if it fails or is cancelled. Otherwise, list them when it ends."""
    before = {block.session_uid for block in _datablocks()}
    made: list[bpy.types.ID] = []
    try:
        yield made
    except BaseException:
        bpy.data.batch_remove([block for block in _datablocks() if block.session_uid not in before])
        raise
    made += [block for block in _datablocks() if block.session_uid not in before]


def _datablocks() -> list[bpy.types.ID]:
    return [block for kind in _KINDS for block in getattr(bpy.data, kind)]
