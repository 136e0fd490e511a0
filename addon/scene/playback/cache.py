"""A mesh plays an animation from a .pc2 file, through a Mesh Cache modifier."""

from itertools import chain
from pathlib import Path
from typing import cast

import bpy
import numpy as np

from meshcodec_core import Animation, FrameSource
from meshcodec_core.host.work import formats

from ...jobs.steps import Step, Steps
from .timing import Timing

CACHE_MODIFIER = "MeshCodec Cache"
_SLIP = 1e-3  # of a sample: how far the modifier's own clock may be off


def write_cache(path: Path, source: FrameSource, timing: Timing) -> Steps[None]:
    first = Animation(source.first.positions, frame_start=timing.start, frame_step=timing.step)
    with formats.create(path, first, source.frame_count + timing.loop) as append:
        for index, pose in enumerate(chain(chain.from_iterable(source.blocks()), first.positions[: int(timing.loop)])):
            yield Step("Writing the cache", index / source.frame_count)
            append(pose[None])


def add_cache_modifier(target: bpy.types.Object, path: Path, samples: int, timing: Timing) -> None:
    """First in the stack, where the vertices are still the mesh's own."""
    modifier = cast(bpy.types.MeshCacheModifier, target.modifiers.new(CACHE_MODIFIER, "MESH_CACHE"))
    target.modifiers.move(len(target.modifiers) - 1, 0)
    modifier.cache_format = "PC2"
    modifier.filepath = bpy.path.relpath(str(path)) if bpy.data.filepath else str(path)
    modifier.frame_scale, modifier.frame_start = 1 / timing.step, timing.start / timing.step
    if timing.loop or not _keeps_time(modifier, timing, samples):
        # Blender evaluates so simple an expression itself, even where Python scripts may not run.
        sample = f"(frame - ({timing.start!r})) / {timing.step!r}"
        modifier.play_mode = "CUSTOM"
        driver = cast(bpy.types.FCurve, modifier.driver_add("eval_frame")).driver
        driver.expression = f"{sample} - {samples} * floor({sample} / {samples})" if timing.loop else sample


def _keeps_time(modifier: bpy.types.MeshCacheModifier, timing: Timing, samples: int) -> bool:
    """The modifier clamps its start and its scale, and works with them in single precision."""
    frames = timing.frames(samples).astype(np.float32)
    shown = frames * np.float32(modifier.frame_scale) - np.float32(modifier.frame_start)
    return bool(np.abs(shown - (frames.astype(float) - timing.start) / timing.step).max() <= _SLIP)
