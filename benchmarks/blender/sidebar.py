"""Jobs as the sidebar runs them: sampled in Blender, and compressed by a child process."""

import sys
from functools import partial
from typing import Any
from unittest.mock import patch

import bpy

import meshcodec_core as mc

from ..common import timed
from .session import operators, reset

_JOBS = "bl_ext.user_default.meshcodec.jobs"


def compress(cache: str, mesh: str, output: str) -> float:
    """The seconds from the click to the file, for a mesh that plays a PC2."""
    reset()
    shot, data = mc.open_frames(cache, mesh), bpy.data.meshes.new("Sheet")
    data.from_pydata(shot.first.positions[0].tolist(), [], shot.first.faces.corners.reshape(-1, 4).tolist())
    bpy.context.collection.objects.link(sheet := bpy.data.objects.new("Sheet", data))
    sheet.select_set(True)
    player: Any = sheet.modifiers.new("Cache", "MESH_CACHE")
    player.cache_format, player.filepath, player.frame_start = "PC2", cache, 1

    # Without a window an operator would work in Blender's own process, and no timer would pace its steps.
    job, steps = sys.modules[f"{_JOBS}.operator"], sys.modules[f"{_JOBS}.steps"]
    workspace = partial(job.workspace, use_child=True)
    with patch.multiple(job, workspace=lambda _: workspace(), finish=lambda own: steps.finish(steps.holding(own))):
        return timed(lambda: operators.meshcodec.compress(filepath=output, frame_end=shot.frame_count))[1]
