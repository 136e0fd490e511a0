"""What an object or a material shows in a render that no file can hold, as phrases for `omissions`."""

from collections.abc import Iterator, Sequence
from typing import Any

import bpy

from ..omissions import DISPLACEMENT, OF_OBJECTS, SHADERS
from .materials import displaces, is_plain, reads_its_object

OTHER_GEOMETRY = {"VOLUME": "volume", "GPENCIL": "Grease Pencil", "GREASEPENCIL": "Grease Pencil"}
_RAYS = "camera", "diffuse", "glossy", "transmission", "volume_scatter", "shadow"


def unstored_of(source: bpy.types.Object) -> Iterator[str]:
    if source.type in OTHER_GEOMETRY:
        yield f"the {OTHER_GEOMETRY[source.type]}"
    yield from filter(None, map(_made_by, source.modifiers))
    if source.is_holdout or source.is_shadow_catcher or not all(getattr(source, f"visible_{ray}") for ray in _RAYS):
        yield f"{OF_OBJECTS}ray visibility, holdout or shadow catcher"
    if any(reads_its_object(slot.material) for slot in source.material_slots):
        yield f"{OF_OBJECTS}color, pass index or custom properties, which a material reads"


def unstored_in(slots: Sequence[bpy.types.Material | None], has_faces: bool) -> Iterator[str]:
    materials = list(filter(None, slots))
    if not all(map(is_plain, materials)):
        yield SHADERS
    yield from (f'{DISPLACEMENT} "{one.name}"' for one in materials if has_faces and displaces(one))


def _made_by(modifier: Any) -> str | None:
    if modifier.type == "PARTICLE_SYSTEM" and modifier.show_render:
        system = modifier.particle_system
        if system.settings.render_type not in ("OBJECT", "COLLECTION", "NONE"):
            return f'the {"particle hair" if system.settings.type == "HAIR" else "particles"} "{system.name}"'
    is_domain = modifier.type == "FLUID" and modifier.fluid_type == "DOMAIN"
    return "the smoke and fire" if is_domain and modifier.domain_settings.domain_type == "GAS" else None
