"""See the loss before writing a file: for one codec, or for several in a row."""

from pathlib import Path
from typing import Any

import bpy
from bpy.props import IntProperty

from meshcodec_core import CODECS, InputError
from meshcodec_core.host import Target, counted, replacing

from ..jobs.operator import SamplingJob, status
from ..jobs.steps import Steps, warn
from ..jobs.workspace import Workspace, check_writable, user_path
from ..preview.properties import preview_of
from ..settings import (
    AttributeSettings,
    CodecSettings,
    ComparisonSettings,
    RangeSettings,
    SamplingSettings,
    TargetSettings,
    frame_range,
    path_property,
    sampling_keywords,
    target_keywords,
)
from ..units import result_text
from .compress import encoding_keywords


class MESHCODEC_OT_preview(
    RangeSettings, SamplingSettings, AttributeSettings, TargetSettings, CodecSettings, SamplingJob
):
    """Compress without writing a file, and stand the result beside the original. Replaces the last preview"""

    bl_idname = "meshcodec.preview"
    bl_label = "Preview"
    leaves_note = False

    def steps(self, space: Workspace) -> Steps[str]:
        from ..jobs import tasks
        from ..preview.staging import stage
        from ..scene.reading.sampling import FrameRange, sample_into

        keywords, span = encoding_keywords(self), FrameRange(*frame_range(self, bpy.context.scene))
        subjects = [one.session_uid for one in self.objects()]
        originals = yield from sample_into(space.folder, self.objects(), span, **sampling_keywords(self))
        variants = yield from space.run("Compressing", tasks.preview, space.folder, originals, keywords)
        yield from stage(variants, subjects)
        result = preview_of(bpy.context.scene).results[0]
        return f"Preview: {result_text(bpy.context.scene, result.size, result.ratio, result.max_error)}"


class MESHCODEC_OT_compare_codecs(RangeSettings, SamplingSettings, TargetSettings, ComparisonSettings, SamplingJob):
    """Try the chosen codecs on the active mesh at the same target, stand the results in a row, and write a report"""

    bl_idname = "meshcodec.compare_codecs"
    bl_label = "Compare Codecs"
    leaves_note = False

    filepath: path_property("The HTML page to write, with a .json and a .csv beside it. By default a temporary file")

    def steps(self, space: Workspace) -> Steps[str]:
        from ..jobs import tasks
        from ..preview.staging import stage
        from ..scene.reading.sampling import FrameRange, sample_into

        codecs, target = [name for name in CODECS if name in self.codecs], target_keywords(self)
        if not codecs:
            raise InputError("choose at least one codec")
        Target.of(**target)
        page = user_path(self.filepath or str(Path(bpy.app.tempdir, "meshcodec-comparison"))).with_suffix(".html")
        check_writable(page)
        subject = self._subject()
        subjects, span = [subject.session_uid], FrameRange(*frame_range(self, bpy.context.scene))
        original, *further = yield from sample_into(space.folder, [subject], span, **sampling_keywords(self))
        if further:
            warn(f'codecs are compared on one kind of geometry at a time, so not on "{further[0].first.name}"')
        variants, reports = yield from space.run(
            "Comparing", tasks.compare_codecs, space.folder, original, codecs, self.curve_points, target
        )
        for suffix, text in reports.items():
            with replacing(page.with_suffix(suffix)) as file:
                file.write(text.encode())
        yield from stage(variants, subjects)
        preview = preview_of(bpy.context.scene)
        preview.report = str(page)
        return f"Compared {counted(len(variants), 'codec')}; {preview.results[0].name} did best"

    def _subject(self) -> bpy.types.Object:
        meshes, active = self.objects(), bpy.context.view_layer.objects.active
        subject = active if active in meshes else meshes[0]
        if len(meshes) > 1:
            warn(f'codecs are compared on one object at a time; this is "{subject.name}"')
        return subject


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
        return {"FINISHED"}


class MESHCODEC_OT_show_worst(_OnPreview):
    """Go to the frame with the largest error, and mark and centre the vertex that has it"""

    bl_idname = "meshcodec.show_worst"
    bl_label = "Show Worst Error"

    index: IntProperty(name="Result", description="Which of the compared codecs, from 0", min=0, options={"SKIP_SAVE"})

    def execute(self, context: bpy.types.Context) -> Any:
        from ..preview.display import show_worst

        preview = preview_of(context.scene)
        if self.index >= len(preview.results) or not (result := preview.results[self.index]).worst_copy:
            self.report({"ERROR"}, "That copy is not in the preview; preview again")
            return {"CANCELLED"}
        show_worst(preview, result)
        self.report(
            {"INFO"}, f'Vertex {result.worst_vertex} of "{result.worst_copy.name}", frame {result.worst_frame:g}'
        )
        return {"FINISHED"}


CLASSES = MESHCODEC_OT_preview, MESHCODEC_OT_compare_codecs, MESHCODEC_OT_clear_preview, MESHCODEC_OT_show_worst
