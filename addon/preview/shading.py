"""Solid views and Workbench renders show a colour attribute only if they are set to, so the heat map sets them.

The mode that it replaces is noted on the screen or scene that had it. Undo passes screens by, hence the handlers.
"""

from collections.abc import Iterator
from typing import Any

import bpy

from .properties import HEAT_COLORS, preview_of


def follow(preview: Any) -> None:
    """Switch to the colour attribute if the preview is coloured, and back if it is not."""
    wanted = any(
        preview.colors in HEAT_COLORS or (preview.colors == "REGIONS" and copy.regions) for copy in preview.copies
    )
    show_colors(preview.id_data, wanted)


def show_colors(scene: bpy.types.Scene, wanted: bool) -> None:
    for owner, note, shading in _shadings(scene):
        if wanted and note not in owner and owner in (scene, bpy.context.screen):
            owner[note], shading.color_type = shading.color_type, "VERTEX"
        elif not wanted and note in owner:
            replaced = owner.pop(note)
            if shading.color_type == "VERTEX":
                shading.color_type = replaced


def _shadings(scene: bpy.types.Scene) -> Iterator[tuple[Any, str, Any]]:
    yield scene, "meshcodec_color", scene.display.shading
    for screen in bpy.data.screens:
        views = [area.spaces.active for area in screen.areas]
        for index, view in enumerate(views):
            if isinstance(view, bpy.types.SpaceView3D) and view.shading.type == "SOLID":
                yield screen, f"meshcodec_color_{index}", view.shading


def after_undo(*_: object) -> None:
    follow(preview_of(bpy.context.scene))
