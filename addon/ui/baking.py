"""The sidebar's panel for objects that are baked and still have their former set-up."""

import bpy

from ..jobs.operator import status
from ..operators.baking import selected_baked
from .panels import Sidebar
from .text import draw_wrapped, side_by_side


class MESHCODEC_PT_bake(Sidebar):
    bl_label = "Former Set-up"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return not status.steps and bool(selected_baked(context))

    def draw(self, context: bpy.types.Context) -> None:
        draw_wrapped(self.layout, context, "It stays in the .blend, with its cache, until you discard it", "INFO")
        buttons = side_by_side(self.layout, context)
        buttons.operator("meshcodec.restore", icon="LOOP_BACK")
        buttons.operator("meshcodec.discard", text="Discard", icon="TRASH")
