"""Time the extension in Blender: enabling it, sampling, building shape keys, and playing long imports.

    blender -b --python benchmarks/blender_speed.py

The extension must be installed. Each figure is the least CPU time of a few runs.
"""

import importlib
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import meshcodec_core as mc

EXTENSION = "bl_ext.user_default.meshcodec"
operators: Any = bpy.ops


def seconds(work: Callable[[], object], before: Callable[[], object] = lambda: None, runs: int = 3) -> float:
    times = []
    for _ in range(runs):
        before()
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def reset() -> None:
    bpy.ops.wm.read_homefile(use_empty=True)


def play(frames: int) -> None:
    for frame in range(1, frames + 1):
        bpy.context.scene.frame_set(frame)
        bpy.context.evaluated_depsgraph_get()


def time_sampling(file: str, frames: int = 200) -> None:
    reset()
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=83, y_subdivisions=83)
    bpy.context.selected_objects[0].modifiers.new("Wave", "WAVE")
    bare = 1000 * seconds(lambda: play(frames)) / frames
    taken = 1000 * seconds(lambda: operators.meshcodec.export_input(filepath=file, frame_end=frames)) / frames
    print(f"Sampling 7,056 vertices: {taken:.2f} ms a frame; a bare loop takes {bare:.2f} ms")


def time_import(file: str, mode: str) -> None:
    source = mc.open_frames(file)
    taken = seconds(lambda: operators.meshcodec.import_animation(filepath=file, mode=mode), reset)
    print(
        f"{mode:8} {source.frame_count:5,} frames of {source.first.vertex_count:,} vertices: "
        f"{taken:.2f} s to import, {10 * seconds(lambda: play(100)):.2f} ms a frame to play"
    )


def time_enabling() -> None:
    def forget() -> None:
        sys.modules[EXTENSION].unregister()
        for name in [name for name in sys.modules if name.startswith((EXTENSION, "meshcodec_core"))]:
            del sys.modules[name]

    def enable() -> None:
        importlib.import_module(EXTENSION).register()

    print(f"Enabling: {seconds(enable, forget):.3f} s")


def main() -> None:
    print(f"Blender {bpy.app.version_string}")
    with tempfile.TemporaryDirectory() as folder:
        file = str(Path(folder, "wave.npz"))
        time_sampling(file)
        for mode in ("FRAMES", "ABSOLUTE", "CACHE"):
            time_import(file, mode)
        short = mc.load(file)
        for frames in (1000, 5000):
            mc.save(short.replace(positions=np.tile(short.positions, (frames // 200, 1, 1))), file)
            time_import(file, "AUTO")
    reset()
    time_enabling()


if __name__ == "__main__":
    main()
