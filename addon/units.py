"""Numbers as an artist reads them."""

import bpy

from meshcodec_core.host import Units, byte_size, ratio_text


def scene_units(scene: bpy.types.Scene) -> Units:
    return Units(scene.unit_settings.system, scene.unit_settings.scale_length)


def length_text(scene: bpy.types.Scene, length: float) -> str:
    """In the scene's units."""
    return scene_units(scene).text(length)


def result_text(scene: bpy.types.Scene, size: float, ratio: float, max_error: float) -> str:
    return f"{byte_size(size)}, {ratio_text(ratio)}, max error {length_text(scene, max_error)}"
