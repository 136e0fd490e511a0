"""The selected objects into one .mcodec file."""

from typing import Any

import bpy
from bpy.props import StringProperty

from meshcodec_core import CODECS
from meshcodec_core.host import Target

from ..jobs.steps import Steps
from ..jobs.workspace import Workspace, deliver
from ..settings import (
    AttributeSettings,
    CodecSettings,
    DeliverySettings,
    TargetSettings,
    attribute_keywords,
    codec_keywords,
    group_keywords,
    path_property,
    target_keywords,
)
from ..ui.fields import draw_codec, draw_precision, draw_range, draw_sampling, draw_target
from ..wording import result_text
from .writing import WritingJob

_SUFFIX = ".mcodec"


def encoding_keywords(operator: Any) -> dict[str, Any]:
    """The arguments for `meshcodec_core.encode`, checked now so that a mistake does not wait for the sampling."""
    target, options = target_keywords(operator), codec_keywords(operator)
    Target.of(**target)
    CODECS[operator.codec].configured(**options)
    return {"codec": operator.codec, **target, **group_keywords(operator), **options, **attribute_keywords(operator)}


class MESHCODEC_OT_compress(AttributeSettings, TargetSettings, CodecSettings, DeliverySettings, WritingJob):
    """Compress the animation of the selected objects, as they look with their modifiers, into one file"""

    bl_idname = "meshcodec.compress"
    bl_label = "Compress"

    filepath: path_property("The .mcodec file to write")
    filter_glob: StringProperty(description="The files to list", default=f"*{_SUFFIX}", options={"HIDDEN"})

    def suffix(self) -> str:
        return _SUFFIX

    def draw(self, context: bpy.types.Context) -> None:
        for draw in (draw_target, draw_precision, draw_range, draw_sampling, draw_codec):
            draw(self.layout, self)

    def steps(self, space: Workspace) -> Steps[str]:
        from ..jobs import tasks

        path, keywords = self.destination(), encoding_keywords(self)
        originals = yield from self.sample(space)
        finished = space.folder / "finished.mcodec"
        info = yield from space.run("Compressing", tasks.compress, originals, finished, keywords, self.delivery)
        deliver(finished, path)
        error = max(one.max_error or 0.0 for one in info.objects)
        return f"Wrote {path.name}: {result_text(bpy.context.scene, info.size, info.ratio, error)}"
