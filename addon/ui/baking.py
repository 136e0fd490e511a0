"""The sidebar's buttons for baking in place."""

import bpy

from ..jobs.operator import status
from ..operators.baking import selected_baked
from .panels import Sidebar
from .text import is_narrow


class MESHCODEC_PT_bake(Sidebar):
    bl_label = "Bake in Place"

    def draw(self, context: bpy.types.Context) -> None:
        if status.steps:
            self.layout.label(text="Busy")
            return
        baked, column = selected_baked(context), self.layout.column(align=True)
        column.operator("meshcodec.bake", text="Bake Again" if baked else "Bake", icon="GEOMETRY_NODES")
        if baked:
            row = column if is_narrow(context) else column.row(align=True)
            row.operator("meshcodec.restore", icon="LOOP_BACK")
            row.operator("meshcodec.discard", text="Discard", icon="TRASH")
