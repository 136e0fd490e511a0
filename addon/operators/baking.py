"""Bake the selected objects in place, and restore or discard what they had before."""

from typing import Any

import bpy
from bpy.props import BoolProperty

from meshcodec_core import InputError
from meshcodec_core.host import Target, byte_size

from ..jobs.operator import Job, SamplingJob
from ..jobs.steps import Step, Steps
from ..jobs.workspace import Workspace
from ..scene.baking.record import is_baked
from ..selection import selected_geometry
from ..settings import (
    RangeSettings,
    SamplingSettings,
    TargetSettings,
    frame_range,
    is_given,
    sampling_keywords,
    target_keywords,
)
from ..wording import listed


def selected_baked(context: bpy.types.Context) -> list[bpy.types.Object]:
    return list(filter(is_baked, selected_geometry(context)))


class MESHCODEC_OT_bake(RangeSettings, SamplingSettings, TargetSettings, SamplingJob):
    """Replace the simulation, rig or cache of the selected objects with small playback that needs no extension"""

    bl_idname = "meshcodec.bake"
    bl_label = "Bake"

    live_modifiers: BoolProperty(
        name="Live Modifiers",
        description="Leave trailing modifiers such as Subdivision and Solidify on, and bake what comes before them",
        default=True,
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Any:
        if not is_given(self, "live_modifiers"):
            self.live_modifiers = True  # the sidebar's setting is about files
        return super().invoke(context, event)

    def steps(self, space: Workspace) -> Steps[str]:
        from ..scene.baking.baking import Order, bake
        from ..scene.baking.takes import Sampler

        span, sampling = frame_range(self, bpy.context.scene), sampling_keywords(self)
        target = Target.of(**target_keywords(self))
        sampler = Sampler(
            space.folder, span, sampling["render"], sampling["skip_attributes"], sampling.get("vertex_group")
        )
        return str((yield from bake(self.objects(), Order(sampler, target, self.live_modifiers), space)))


class _AfterBake(Job):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        if not selected_baked(context):
            cls.poll_message_set("Select a baked object that still has its former set-up")
            return False
        return super().poll(context)

    def steps(self, space: Workspace) -> Steps[str]:
        from ..scene.baking.undoing import check_local
        from ..scene.state import in_object_mode

        if not (objects := selected_baked(bpy.context)):
            raise InputError("select a baked object")
        check_local(objects)
        yield Step(self.bl_label, 0.0)
        with in_object_mode():
            return self.act(objects, space)

    def act(self, objects: list[bpy.types.Object], space: Workspace) -> str:
        raise NotImplementedError


class MESHCODEC_OT_restore(_AfterBake):
    """Take the bake off the selected objects, and switch their former set-up on again"""

    bl_idname = "meshcodec.restore"
    bl_label = "Restore"

    def act(self, objects: list[bpy.types.Object], space: Workspace) -> str:
        from ..scene.baking.undoing import restore
        from ..scene.reading.simulations import runs_unbaked

        restore(objects)
        is_unplayed = any(runs_unbaked(one) or one.rigid_body for one in objects)
        return f"Restored {listed(objects)}" + ". Play from the start to see the simulation" * is_unplayed


class MESHCODEC_OT_discard(_AfterBake):
    """Delete the former set-up of the selected baked objects, and free its space. They cannot be restored afterwards"""

    bl_idname = "meshcodec.discard"
    bl_label = "Discard Set-up"

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Any:
        message = "The switched-off modifiers, caches, shape keys and constraints are deleted."
        return context.window_manager.invoke_confirm(
            self, event, title="Keep only the bake?", message=message, confirm_text="Discard", icon="WARNING"
        )

    def act(self, objects: list[bpy.types.Object], space: Workspace) -> str:
        from ..scene.baking.summary import size_in_blend
        from ..scene.baking.undoing import discard

        discard(objects)
        size = byte_size(size_in_blend(objects, space.folder))
        return f"Discarded the former set-up of {listed(objects)}. The rest takes {size} if you save with Compress"


CLASSES = MESHCODEC_OT_bake, MESHCODEC_OT_restore, MESHCODEC_OT_discard
