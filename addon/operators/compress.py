"""The selected objects into one .mcodec file."""

from typing import Any

import bpy
from bpy.props import BoolProperty, StringProperty

from meshcodec_core import CODECS
from meshcodec_core.host import Target

from ..jobs.steps import Steps
from ..jobs.workspace import Workspace, check_writable, deliver
from ..settings import (
    AttributeSettings,
    CodecSettings,
    DeliverySettings,
    RangeSettings,
    SamplingSettings,
    TargetSettings,
    attribute_keywords,
    codec_keywords,
    frame_range,
    group_keywords,
    path_property,
    sampling_keywords,
    target_keywords,
)
from ..ui.fields import draw_codec, draw_precision, draw_range, draw_sampling, draw_target
from ..units import result_text
from .one_file import OneFileJob

_SUFFIX = ".mcodec"


def encoding_keywords(operator: Any) -> dict[str, Any]:
    """The arguments for `meshcodec_core.encode`, checked now so that a mistake does not wait for the sampling."""
    target, options = target_keywords(operator), codec_keywords(operator)
    Target.of(**target)
    CODECS[operator.codec].configured(**options)
    return {"codec": operator.codec, **target, **group_keywords(operator), **options, **attribute_keywords(operator)}


class MESHCODEC_OT_compress(
    RangeSettings, SamplingSettings, AttributeSettings, TargetSettings, CodecSettings, DeliverySettings, OneFileJob
):
    """Compress the animation of the selected objects, as they look with their modifiers, into one file"""

    bl_idname = "meshcodec.compress"
    bl_label = "Compress"
    suffix = _SUFFIX

    filepath: path_property("The .mcodec file to write")
    filter_glob: StringProperty(description="The files to list", default=f"*{_SUFFIX}", options={"HIDDEN"})
    check_existing: BoolProperty(description="Warn before replacing a file", default=True, options={"HIDDEN"})

    def draw(self, context: bpy.types.Context) -> None:
        for draw in (draw_target, draw_precision, draw_range, draw_sampling, draw_codec):
            draw(self.layout, self)

    def steps(self, space: Workspace) -> Steps[str]:
        from ..jobs import tasks
        from ..scene.reading.sampling import FrameRange, sample_into

        path = self.destination()
        keywords, span = encoding_keywords(self), FrameRange(*frame_range(self, bpy.context.scene))
        check_writable(path)
        originals = yield from sample_into(space.folder, self.objects(), span, **sampling_keywords(self))
        finished = space.folder / "finished.mcodec"
        info = yield from space.run("Compressing", tasks.compress, originals, finished, keywords, self.delivery)
        deliver(finished, path)
        error = max(one.max_error or 0.0 for one in info.objects)
        return f"Wrote {path.name}: {result_text(bpy.context.scene, info.size, info.ratio, error)}"
