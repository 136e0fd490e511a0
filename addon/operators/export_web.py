"""The selected objects as one web page that plays them."""

import bpy
from bpy.props import StringProperty

from meshcodec_core.host import Target, byte_size

from ..jobs.steps import Steps
from ..jobs.workspace import Workspace, deliver
from ..settings import (
    AttributeSettings,
    TargetSettings,
    attribute_keywords,
    group_keywords,
    path_property,
    target_keywords,
)
from ..ui.fields import draw_precision, draw_range, draw_target
from .writing import WritingJob

_SUFFIX = ".html"


class MESHCODEC_OT_export_web(AttributeSettings, TargetSettings, WritingJob):
    """Write one web page that plays the selected objects in any browser, without Blender or a network"""

    bl_idname = "meshcodec.export_web"
    bl_label = "Export for Web"

    filepath: path_property("The .html file to write")
    filter_glob: StringProperty(description="The files to list", default=f"*{_SUFFIX}", options={"HIDDEN"})

    def suffix(self) -> str:
        return _SUFFIX

    def draw(self, context: bpy.types.Context) -> None:
        for draw in (draw_target, draw_precision, draw_range):
            draw(self.layout, self)
        self.layout.prop(self, "evaluation")

    def steps(self, space: Workspace) -> Steps[str]:
        from ..jobs import tasks

        path, keywords = self.destination(), target_keywords(self)
        Target.of(**keywords)
        keywords |= group_keywords(self) | attribute_keywords(self)
        originals = yield from self.sample(space, live_modifiers=False)  # a browser would show the bare cage
        finished = space.folder / "finished.html"
        size = yield from space.run("Compressing", tasks.write_page, originals, finished, path.stem, keywords)
        deliver(finished, path)
        return f"Wrote {path.name}: {byte_size(size)}"
