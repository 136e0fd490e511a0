"""What MeshCodec may take of this machine. That is no part of a shot, so no .blend stores it."""

from typing import Any

import bpy
from bpy.props import FloatProperty, IntProperty

_EXTENSION: Any = __package__


class Preferences(bpy.types.AddonPreferences):
    bl_idname = _EXTENSION

    cores: IntProperty(
        name="Cores", description="How many cores to use. 0 is all. Files come out the same", min=0, soft_max=64
    )
    memory: FloatProperty(
        name="Memory (GB)",
        description="Use only as many cores as fit in so much, beside Blender itself. 0 is half of the machine's",
        min=0.0,
        max=1e6,
        soft_max=256.0,
        step=100,
        precision=1,
    )

    def draw(self, context: bpy.types.Context) -> None:
        column = self.layout.column()
        column.use_property_split = True
        column.prop(self, "cores")
        column.prop(self, "memory")
        column.label(text="0 chooses all cores, and half of the memory", icon="INFO")


def allowance() -> tuple[int | None, int | None]:
    """The cores and the bytes, as `using_cores` takes them."""
    entry: Any = bpy.context.preferences.addons.get(_EXTENSION)
    if entry is None:  # registered by a script
        return None, None
    return entry.preferences.cores or None, round(entry.preferences.memory * 1e9) or None
