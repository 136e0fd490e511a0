"""Caches that Blender makes: the flag, and Alembic and USD files from its own exporters."""

import tempfile
from pathlib import Path
from typing import Any

import bpy
import numpy as np

import meshcodec_core as mc

from .. import scenes
from ..common import cpu_timed
from ..look import Look
from .session import operators, reset, shown

FORMATS = {"Alembic": "abc", "USD": "usdc"}


def simulate_flag(path: str) -> None:
    scenes.flag()
    mesh: Any = bpy.context.object.data
    positions = np.array([shown(frame) for frame in range(1, bpy.context.scene.frame_end + 1)])
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    mc.save(mc.Animation(positions, [face.vertices[:] for face in mesh.polygons]), path)


def export(label: str, folder: Path) -> Path:
    """The selected objects' positions on every frame, faces and UVs. Normals would only add to it, so are left out."""
    path = folder / f"shot.{FORMATS[label]}"
    if label == "Alembic":
        operators.wm.alembic_export(filepath=str(path), selected=True, normals=False, as_background_job=False)
    else:
        without = dict.fromkeys(["export_normals", "export_materials", "export_armatures", "export_shapekeys"], False)
        operators.wm.usd_export(filepath=str(path), selected_objects_only=True, export_animation=True, **without)
    return path


def round_trip(label: str, source: str, preset: str) -> tuple[dict[str, float], float, float]:
    """The file's figures, the seconds to export a sequence, and those to import and play it."""
    shot = mc.load(source)
    with tempfile.TemporaryDirectory() as folder:
        _build(shot, Path(folder))
        path, encoding = cpu_timed(lambda: export(label, Path(folder)))
        reset()
        positions, decoding = cpu_timed(lambda: _played(path, shot.frame_count))
        loss = Look([shot], preset).loss(positions)
        return {"size": path.stat().st_size, **loss._asdict()}, encoding, decoding


def _build(shot: mc.Animation, folder: Path) -> None:
    """A mesh that plays the shot through a Mesh Cache modifier."""
    mc.save(shot, cache := folder / "cache.mdd")
    reset()
    mesh = bpy.data.meshes.new("Shot")
    mesh.from_pydata(shot.positions[0].tolist(), [], [face.tolist() for face in shot.faces])
    built: Any = bpy.data.objects.new("Shot", mesh)
    bpy.context.collection.objects.link(built)
    built.modifiers.new("Cache", "MESH_CACHE").filepath = str(cache)
    built.select_set(True)
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 0, shot.frame_count - 1


def _played(path: Path, frames: int) -> Any:
    if path.suffix == ".abc":
        operators.wm.alembic_import(filepath=str(path), as_background_job=False)
    else:
        operators.wm.usd_import(filepath=str(path))
    for one in bpy.context.scene.objects:
        one.select_set(one.type == "MESH")
    return np.array([shown(frame) for frame in range(frames)])
