"""The selected objects as one web page that plays them."""

import bpy
from bpy.props import BoolProperty, StringProperty

from meshcodec_core.host import Target, byte_size

from ..jobs.steps import Steps
from ..jobs.workspace import Workspace, check_writable, deliver
from ..settings import (
    AttributeSettings,
    RangeSettings,
    SamplingSettings,
    TargetSettings,
    attribute_keywords,
    frame_range,
    path_property,
    sampling_keywords,
    target_keywords,
)
from ..ui.fields import draw_range, draw_target
from .one_file import OneFileJob

_SUFFIX = ".html"


class MESHCODEC_OT_export_web(RangeSettings, SamplingSettings, AttributeSettings, TargetSettings, OneFileJob):
    """Write one web page that plays the selected objects in any browser, without Blender or a network"""

    bl_idname = "meshcodec.export_web"
    bl_label = "Export for Web"
    suffix = _SUFFIX

    filepath: path_property("The .html file to write")
    filter_glob: StringProperty(description="The files to list", default=f"*{_SUFFIX}", options={"HIDDEN"})
    check_existing: BoolProperty(description="Warn before replacing a file", default=True, options={"HIDDEN"})

    def draw(self, context: bpy.types.Context) -> None:
        draw_target(self.layout, self)
        draw_range(self.layout, self)
        self.layout.prop(self, "evaluation")

    def steps(self, space: Workspace) -> Steps[str]:
        from ..jobs import tasks
        from ..scene.reading.sampling import FrameRange, sample_into

        path = self.destination()
        target, span = target_keywords(self), FrameRange(*frame_range(self, bpy.context.scene))
        Target.of(**target)
        check_writable(path)
        sampling = sampling_keywords(self)
        sampling["live_modifiers"] = False  # a browser would show the bare cage
        originals = yield from sample_into(space.folder, self.objects(), span, **sampling)
        finished, keywords = space.folder / "finished.html", target | attribute_keywords(self)
        size = yield from space.run("Compressing", tasks.write_page, originals, finished, path.stem, keywords)
        deliver(finished, path)
        return f"Wrote {path.name}: {byte_size(size)}"
