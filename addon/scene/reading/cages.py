"""Turn off the modifiers that a file can hold as settings, so that their cage is sampled."""

from collections.abc import Sequence
from typing import Any

import bpy

from meshcodec_core.host import warn

from ..keys import curves_on
from ..live_modifiers import LIVE_TYPES, obstacle, stored
from ..state import Overrides
from .dependencies import Dependencies


def uncover_cages(
    objects: Sequence[bpy.types.Object], dependencies: Dependencies, render: bool, overrides: Overrides
) -> dict[bpy.types.Object, list[dict[str, Any]]]:
    """Gives the settings of each object that has such modifiers."""
    settings = {}
    for source in objects:
        if source.type == "MESH" and (modifiers := _trailing(source, dependencies, render)):
            settings[source] = list(map(stored, modifiers))
            for modifier in modifiers:
                overrides.set(modifier, "show_viewport", False)
                overrides.set(modifier, "show_render", False)
    if settings:
        warn("with live modifiers, the error is bounded on the cage, and programs other than Blender get the cage")
    return settings


def _trailing(source: bpy.types.Object, dependencies: Dependencies, render: bool) -> list[bpy.types.Modifier]:
    live: list[bpy.types.Modifier] = []
    for modifier in reversed(source.modifiers[:]):
        if modifier.type not in LIVE_TYPES:
            if (modifier.show_render if render else modifier.show_viewport) or curves_on(modifier):
                break
        elif reason := obstacle(modifier) or (dependencies.needs_surface_of(source) and "other objects depend on it"):
            warn(f'the modifier "{modifier.name}" of "{source.name}" is applied and not live, as {reason}')
            break
        else:
            live.insert(0, modifier)
    return live
