"""See the loss before writing a file: for one codec, or for several in a row."""

from collections.abc import Callable
from functools import partial
from typing import Any

import bpy
from bpy.props import BoolProperty, IntProperty

from meshcodec_core import CODECS, InputError
from meshcodec_core.host import counted, warn

from ..jobs.operator import SamplingJob, status
from ..jobs.steps import Steps
from ..jobs.workspace import Workspace
from ..preview import samples
from ..preview.properties import preview_of
from ..preview.recipe import recipe_of, target_name
from ..preview.report_files import ReportFiles
from ..settings import (
    AttributeSettings,
    CodecSettings,
    ComparisonSettings,
    RangeSettings,
    SamplingSettings,
    TargetSettings,
    attribute_keywords,
    frame_range,
    group_keywords,
    is_given,
    path_property,
    sampling_keywords,
    target_keywords,
)
from ..wording import result_text, scene_units
from .compress import encoding_keywords


class _PreviewJob(SamplingJob):
    leaves_note = False

    def show(
        self, space: Workspace, objects: list[bpy.types.Object], encode: Callable[[list[Any]], Steps[list[Any]]]
    ) -> Steps[Any]:
        """Sample `objects`, and stage the variants that `encode` makes of them. Returns the scene's preview."""
        from ..preview.staging import stage
        from ..scene.reading.sampling import sample_into

        scene, identities = bpy.context.scene, [one.session_uid for one in objects]
        recipe, target = recipe_of(self, scene), target_name(self, scene)
        span = frame_range(self, scene)
        sample = samples.sample_once if space.use_child else partial(sample_into, space.folder)
        variants = yield from encode((yield from sample(objects, span, **sampling_keywords(self))))
        with samples.disregarding_updates():
            yield from stage(variants, identities, for_viewer=space.use_child)
        preview = preview_of(bpy.context.scene)
        preview.recipe, preview.target = recipe, target
        return preview


class MESHCODEC_OT_preview(
    RangeSettings, SamplingSettings, AttributeSettings, TargetSettings, CodecSettings, _PreviewJob
):
    """Compress without writing a file, and stand the result beside the original. Replaces the last preview"""

    bl_idname = "meshcodec.preview"
    bl_label = "Preview"

    def steps(self, space: Workspace) -> Steps[str]:
        from ..jobs.preview_tasks import preview

        keywords = encoding_keywords(self)

        def encode(originals: list[Any]) -> Steps[list[Any]]:
            return space.run("Compressing", preview, space.folder, originals, keywords)

        result = (yield from self.show(space, self.objects(), encode)).results[0]
        return f"Preview: {result_text(bpy.context.scene, result.size, result.ratio, result.max_error)}"


class MESHCODEC_OT_compare_codecs(
    RangeSettings, SamplingSettings, AttributeSettings, TargetSettings, ComparisonSettings, _PreviewJob
):
    """Try the chosen codecs at the same target, stand the results in a row, and write a report"""

    bl_idname = "meshcodec.compare_codecs"
    bl_label = "Compare Codecs"

    filepath: path_property("The HTML page to write, with a .json and a .csv beside it. By default a temporary file")
    all_selected: BoolProperty(
        name="All Selected",
        description="Compare on all selected objects together, as Compress stores them, and not only on the active one",
        options={"SKIP_SAVE"},
    )

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> Any:
        self.all_selected = self.all_selected or not is_given(self, "all_selected")
        return super().invoke(context, event)

    def steps(self, space: Workspace) -> Steps[str]:
        from ..jobs.preview_tasks import compare_codecs

        codecs = [name for name in CODECS if name in self.codecs]
        keywords = {"points": self.curve_points, "keywords": attribute_keywords(self), **target_keywords(self)}
        keywords |= group_keywords(self)
        if not codecs:
            raise InputError("choose at least one codec")
        wording = scene_units(bpy.context.scene), target_name(self, bpy.context.scene)
        report = ReportFiles.at(self.filepath)

        def encode(originals: list[Any]) -> Steps[list[Any]]:
            variants, texts = yield from space.run(
                "Comparing", compare_codecs, space.folder, originals, codecs, keywords, wording
            )
            report.write(texts)
            return variants

        preview = yield from self.show(space, self._subjects(), encode)
        preview.report = str(report.page)
        return f"Compared {counted(len(preview.results), 'codec')}; {preview.results[0].name} did best"

    def _subjects(self) -> list[bpy.types.Object]:
        objects, active = self.objects(), bpy.context.view_layer.objects.active
        if self.all_selected or len(objects) == 1:
            return objects
        subject = active if active in objects else objects[0]
        warn(f'the codecs are compared on "{subject.name}" alone; all_selected=True takes every selected object')
        return [subject]


class _OnPreview(bpy.types.Operator):
    bl_options = {"UNDO"}  # noqa: RUF012

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("There is no preview")
        return len(preview_of(context.scene).results) > 0


class MESHCODEC_OT_clear_preview(_OnPreview):
    """Remove the preview and everything that it added to the file"""

    bl_idname = "meshcodec.clear_preview"
    bl_label = "Remove Preview"

    def execute(self, context: bpy.types.Context) -> Any:
        from ..preview.removal import clear

        clear(preview_of(context.scene))
        context.scene.property_unset("meshcodec_preview")
        status.messages = []
        if not status.steps:  # or a job may be reading them
            samples.discard()
        return {"FINISHED"}


class MESHCODEC_OT_show_worst(_OnPreview):
    """Go to the frame with the largest error, and mark and centre the vertex that has it"""

    bl_idname = "meshcodec.show_worst"
    bl_label = "Show Worst Error"

    index: IntProperty(name="Result", description="Which of the compared codecs, from 0", min=0, options={"SKIP_SAVE"})
    normals: BoolProperty(name="Normals", description="Go to the normal that is turned most", options={"SKIP_SAVE"})

    def execute(self, context: bpy.types.Context) -> Any:
        from ..preview.display import show_worst

        preview = preview_of(context.scene)
        result = preview.results[self.index] if self.index < len(preview.results) else None
        worst = result and (result.normals if self.normals else result)
        if result and self.normals and not worst.worst_copy and not result.normal_error:
            self.report({"INFO"}, "No normal is turned")
            return {"CANCELLED"}
        if not (worst and worst.worst_copy):
            self.report({"ERROR"}, "That copy is not in the preview; preview again")
            return {"CANCELLED"}
        show_worst(preview, worst)
        element = f'{worst.worst_element} {worst.worst_vertex} of "{worst.worst_copy.name}"'
        self.report({"INFO"}, f"{element}, frame {worst.worst_frame:g}")
        return {"FINISHED"}


CLASSES = MESHCODEC_OT_preview, MESHCODEC_OT_compare_codecs, MESHCODEC_OT_clear_preview, MESHCODEC_OT_show_worst
