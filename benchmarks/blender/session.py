"""What the measurements in Blender share."""

import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from meshcodec_core.arrays import Floats

from ..common import cpu_timed

operators: Any = bpy.ops


def reset() -> None:
    bpy.ops.wm.read_homefile(use_empty=True)


def seconds(work: Callable[[], object], before: Callable[[], object] = lambda: None, runs: int = 3) -> float:
    """The least CPU time of some runs."""
    times = []
    for _ in range(runs):
        before()
        times.append(cpu_timed(work)[1])
    return min(times)


def play(frames: Iterable[int]) -> None:
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        bpy.context.evaluated_depsgraph_get()


def shown(frame: int) -> Floats:
    """The selected mesh's vertices, in its own space."""
    bpy.context.scene.frame_set(frame)
    mesh: Any = bpy.context.selected_objects[0].evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    positions = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.attributes["position"].data.foreach_get("vector", positions.ravel())
    return positions


def saved_size() -> int:
    """Of the scene as a compressed .blend."""
    with tempfile.TemporaryDirectory() as folder:
        operators.wm.save_as_mainfile(filepath=str(path := Path(folder, "saved.blend")), compress=True, copy=True)
        return path.stat().st_size
