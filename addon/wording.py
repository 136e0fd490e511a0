"""Numbers and names as an artist reads them."""

from collections.abc import Sequence
from typing import Any

import bpy

from meshcodec_core.host import Units, byte_size, ratio_text

_MOST_NAMES = 3


def scene_units(scene: bpy.types.Scene) -> Units:
    return Units(scene.unit_settings.system, scene.unit_settings.scale_length)


def length_text(scene: bpy.types.Scene, length: float) -> str:
    """In the scene's units."""
    return scene_units(scene).text(length)


def result_text(scene: bpy.types.Scene, size: float, ratio: float, max_error: float) -> str:
    return f"{byte_size(size)}, {ratio_text(ratio)}, max error {length_text(scene, max_error)}"


def listed(things: Sequence[Any]) -> str:
    """The names of the first few, and a count of the rest."""
    names, rest = ", ".join(f'"{one.name}"' for one in things[:_MOST_NAMES]), len(things) - _MOST_NAMES
    return f"{names} and {rest:,} more" if rest > 0 else names
