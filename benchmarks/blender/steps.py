"""Single steps of the extension. Each function gives its figures by their labels."""

import importlib
import sys
import tempfile
from pathlib import Path
from typing import Any

import bpy

import meshcodec_core as mc

from .. import scenes
from ..common import peak_megabytes
from .session import operators, play, reset, seconds

_EXTENSION = "bl_ext.user_default.meshcodec"


def enabling() -> dict[str, float]:
    def forget() -> None:
        sys.modules[_EXTENSION].unregister()
        for name in [name for name in sys.modules if name.startswith((_EXTENSION, "meshcodec_core"))]:
            del sys.modules[name]

    return {"Enabling the extension, s": seconds(lambda: importlib.import_module(_EXTENSION).register(), forget)}


def sampling(frames: int = 200) -> dict[str, float]:
    _waves(83)
    with tempfile.TemporaryDirectory() as folder:
        taken = seconds(lambda: operators.meshcodec.export_input(filepath=f"{folder}/waves.npz", frame_end=frames))
    return {"Sampling 7,056 vertices ÷ a bare loop that evaluates them": taken / seconds(lambda: play(range(frames)))}


def obj_reading(frames: int = 12) -> dict[str, float]:
    _waves(150)
    bpy.ops.object.shade_smooth()
    with tempfile.TemporaryDirectory() as folder:
        operators.wm.obj_export(filepath=f"{folder}/waves.obj", export_animation=True, start_frame=1, end_frame=frames)
        files = list(Path(folder).glob("*.obj"))
        blender = seconds(lambda: [operators.wm.obj_import(filepath=str(file)) for file in files], reset)
        ours = seconds(lambda: mc.load(folder))
    return {f"Reading {frames} OBJ frames of 22,801 vertices ÷ Blender's importer": ours / blender}


def swarm() -> dict[str, float]:
    """The peak is that of the whole process, Blender's own memory included."""
    scenes.swarm()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "swarm.mcodec")
        compressing = seconds(lambda: operators.meshcodec.compress(filepath=str(path), max_error=0.001), runs=1)
        importing = seconds(lambda: operators.meshcodec.import_animation(filepath=str(path)), reset, runs=1)
        return {
            "10,000 instances for 250 frames at 1 mm: the file, kB": path.stat().st_size / 1000,
            "Compressing them, s": compressing,
            "Importing them, s": importing,
            "Blender's peak memory for both, MB": peak_megabytes(),
        }


def _waves(cuts: int) -> None:
    reset()
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=cuts, y_subdivisions=cuts)
    wave: Any = bpy.context.object.modifiers.new("Wave", "WAVE")
    wave.width = 0.3
