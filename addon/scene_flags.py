"""The flags that say what a command takes from the open scene."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import bpy

from meshcodec_core import InputError

from .preview.properties import made_by_preview
from .scene.frames import FrameRange
from .selection import is_only_instanced, rendered, shows_geometry


def add_scene_flags(group: Any) -> None:
    objects = group.add_mutually_exclusive_group()
    objects.add_argument("--object", action="append", default=[], metavar="NAME", help="may be repeated")
    objects.add_argument("--selected", action="store_true", help="the objects that were selected when it was saved")
    group.add_argument("--frame-start", type=int, metavar="N", help="default: the scene's")
    group.add_argument("--frame-end", type=int, metavar="N", help="included; default: the scene's")
    group.add_argument("--frame-step", type=float, default=1.0, metavar="S", help="such as 2 or 0.5 (default: 1)")
    group.add_argument(
        "--evaluation",
        type=str.upper,
        choices=("VIEWPORT", "RENDER"),
        default="VIEWPORT",
        help="whose levels, modifiers and Simplify to use (default: VIEWPORT, with a warning for each difference)",
    )


def opened_blend() -> Path:
    if not bpy.data.filepath:
        raise InputError("no .blend file was named before -c, or Blender could not read it")
    return Path(bpy.data.filepath)


def chosen_frames(wanted: Namespace) -> FrameRange:
    scene = bpy.context.scene
    start = scene.frame_start if wanted.frame_start is None else wanted.frame_start
    return FrameRange(start, scene.frame_end if wanted.frame_end is None else wanted.frame_end, wanted.frame_step)


def chosen_objects(wanted: Namespace) -> list[bpy.types.Object]:
    scene = bpy.context.scene
    previews = made_by_preview(scene)
    known = {one.name: one for one in scene.objects if shows_geometry(one) and one not in previews}
    for name in wanted.object:
        if name not in known:
            listed = ", ".join(sorted(known)[:20]) or "none"
            raise InputError(f'the scene has no object "{name}" with geometry; it has {listed}')
    if wanted.object:
        return [known[name] for name in dict.fromkeys(wanted.object)]
    chosen = set(bpy.context.selected_objects) if wanted.selected else rendered(bpy.context.view_layer.layer_collection)
    if wanted.evaluation == "RENDER" and not wanted.selected:
        chosen = {one for one in chosen if not is_only_instanced(one)}
    if objects := [one for one in known.values() if one in chosen]:
        return objects
    raise InputError(f"the scene has no geometry that {'is selected' if wanted.selected else 'renders'}; use --object")
