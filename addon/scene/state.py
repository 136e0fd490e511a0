"""Changes to the scene that are taken back afterwards."""

import math
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy

_KINDS = ("objects", "meshes", "hair_curves", "pointclouds", "materials", "actions", "node_groups", "collections")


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
def evaluating(objects: Sequence[bpy.types.Object]) -> Iterator[None]:
    """Blender does not evaluate an object that is disabled or excluded, so enable it for a while."""
    top = bpy.context.scene.collection.objects
    with ExitStack() as afterwards:
        for hidden in [entry for entry in objects if not entry.visible_get()]:
            if hidden.hide_viewport:
                afterwards.callback(setattr, hidden, "hide_viewport", True)
                hidden.hide_viewport = False
            if hidden not in top.values():
                top.link(hidden)
                afterwards.callback(top.unlink, hidden)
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
