"""Time reading folders of OBJ frames, against Blender's own importer on the same files.

Run it with a Python that has bpy, from the project's root: python -m benchmarks.obj_reading [FOLDER...]
Beside the folders given, it times two that Blender's exporter writes, with UVs and normals.
"""

import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import meshcodec_core as mc
from meshcodec_core import formats
from meshcodec_core.arrays import Floats

REPEATS = 3
EXPORTS = {"smooth grid": (300, True), "flat grid": (100, False)}  # cuts a side, and shading
FRAMES = 12


@contextmanager
def silenced() -> Iterator[None]:
    """Blender prints a line for every file."""
    sys.stdout.flush()
    kept = os.dup(1)
    with Path(os.devnull).open("w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)


def export_waves(folder: Path, cuts: int, smooth: bool) -> None:
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=cuts, y_subdivisions=cuts)
    if smooth:
        bpy.ops.object.shade_smooth()
    wave: Any = bpy.context.object.modifiers.new("Wave", "WAVE")
    wave.width = 0.3
    folder.mkdir()
    bpy.ops.wm.obj_export(filepath=str(folder / "f.obj"), export_animation=True, start_frame=1, end_frame=FRAMES)


def blender_seconds(files: list[Path]) -> Floats:
    """Only the importer is timed, each time into an empty scene."""
    total = np.zeros(2)
    for file in files:
        total += seconds(partial(bpy.ops.wm.obj_import, filepath=str(file)))
        bpy.data.batch_remove([*bpy.data.objects, *bpy.data.meshes])
    return total


def seconds(action: Callable[[], object]) -> Floats:
    """On the clock, and on the CPU."""
    before = np.array([time.perf_counter(), time.process_time()])
    action()
    return np.array([time.perf_counter(), time.process_time()]) - before


def measured(name: str, folder: Path) -> dict[str, object]:
    files, animation = formats.files_read(folder), mc.load(folder)
    bpy.ops.wm.read_homefile(use_empty=True)
    ours = np.min([seconds(lambda: mc.load(folder)) for _ in range(REPEATS)], axis=0)
    theirs = np.min([blender_seconds(files) for _ in range(REPEATS)], axis=0)
    return {
        "folder": name,
        "frames": animation.frame_count,
        "vertices": animation.vertex_count,
        "megabytes": round(sum(file.stat().st_size for file in files) / 1e6, 1),
        **dict(zip(("meshcodec_seconds", "meshcodec_cpu_seconds"), ours.round(3).tolist(), strict=True)),
        **dict(zip(("blender_seconds", "blender_cpu_seconds"), theirs.round(3).tolist(), strict=True)),
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, silenced():
        folders = {Path(folder).name: Path(folder) for folder in sys.argv[1:]}
        for name, (cuts, smooth) in EXPORTS.items():
            folders[name] = Path(scratch, name)
            export_waves(folders[name], cuts, smooth)
        results = [measured(name, folder) for name, folder in folders.items()]
    print(json.dumps({"blender": bpy.app.version_string, "numpy": np.__version__, "folders": results}, indent=2))


if __name__ == "__main__":
    main()
