"""Blender's importers and exporters, called on an empty scene, with their failures as one line."""

from typing import Any

import bpy

from meshcodec_core import InputError


def empty_scene(fps: float) -> bpy.types.Scene:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    set_fps(bpy.context.scene, fps)
    return bpy.context.scene


def set_fps(scene: bpy.types.Scene, fps: float) -> None:
    scene.render.fps = max(round(fps), 1)
    scene.render.fps_base = scene.render.fps / fps


def call(name: str, label: str, **options: Any) -> None:
    """Options that this version of the operator lacks are left out. `label` names the format."""
    group, _, member = name.partition(".")
    operator = getattr(getattr(bpy.ops, group), member)
    try:
        known = operator.get_rna_type().properties.keys()
    except KeyError:
        raise NotImplementedError(f"this Blender ({bpy.app.version_string}) is built without {label}") from None
    try:
        outcome = operator(**{key: value for key, value in options.items() if key in known})
    except RuntimeError as error:
        lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith("Location:")]
        raise InputError(f"Blender fails on it as {label}: {lines[-1].removeprefix('Error: ')}") from None
    if "FINISHED" not in outcome:
        raise InputError(f"Blender fails on it as {label}")
