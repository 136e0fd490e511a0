"""What an object or a material shows in a render that no file can hold, as phrases for `omissions`."""

from collections.abc import Iterator
from typing import Any

import bpy

from .materials import displaces

OTHER_GEOMETRY = {"VOLUME": "volume", "GPENCIL": "Grease Pencil", "GREASEPENCIL": "Grease Pencil"}
DISPLACEMENT = "the displacement by the material"


def unstored_of(source: bpy.types.Object) -> Iterator[str]:
    if source.type in OTHER_GEOMETRY:
        yield f"the {OTHER_GEOMETRY[source.type]}"
    modifier: Any
    for modifier in source.modifiers:
        if modifier.type == "PARTICLE_SYSTEM" and modifier.show_render:
            system = modifier.particle_system
            if system.settings.render_type not in ("OBJECT", "COLLECTION", "NONE"):
                noun = "particle hair" if system.settings.type == "HAIR" else "particles"
                yield f'the {noun} "{system.name}"'
        elif modifier.type == "FLUID" and modifier.fluid_type == "DOMAIN":
            if modifier.domain_settings.domain_type == "GAS":
                yield "the smoke and fire"


def displacements(materials: tuple[bpy.types.Material | None, ...]) -> list[str]:
    return [f'{DISPLACEMENT} "{one.name}"' for one in materials if one and displaces(one)]
