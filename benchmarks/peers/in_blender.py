"""Export a sequence from Blender as Alembic or USD, import it again, and print the figures as JSON.

Runs in a Python that has bpy: `python in_blender.py SEQUENCE.npz abc|usdc`. Both formats are lossless.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import bpy
import numpy as np
from numpy.typing import NDArray


def build_scene(positions: NDArray[np.float32], faces: NDArray[np.int32], folder: Path) -> None:
    frames, vertices, _ = positions.shape
    header = np.array([frames, vertices], ">i4").tobytes() + np.arange(frames, dtype=">f4").tobytes()
    (folder / "cache.mdd").write_bytes(header + positions.astype(">f4").tobytes())
    bpy.ops.wm.read_homefile(use_empty=True)
    mesh = bpy.data.meshes.new("Shot")
    mesh.from_pydata(positions[0].tolist(), [], faces.tolist())
    shot = bpy.data.objects.new("Shot", mesh)
    bpy.context.collection.objects.link(shot)
    shot.modifiers.new("Cache", "MESH_CACHE").filepath = str(folder / "cache.mdd")  # type: ignore[attr-defined]
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 0, frames - 1


def export(path: Path) -> None:
    if path.suffix == ".abc":
        bpy.ops.wm.alembic_export(filepath=str(path), normals=False, uvs=False, as_background_job=False)
    else:
        bpy.ops.wm.usd_export(filepath=str(path), export_animation=True, export_normals=False, export_materials=False)


def read_back(path: Path, shape: tuple[int, ...]) -> NDArray[np.float32]:
    bpy.ops.wm.read_homefile(use_empty=True)
    if path.suffix == ".abc":
        bpy.ops.wm.alembic_import(filepath=str(path), as_background_job=False)
    else:
        bpy.ops.wm.usd_import(filepath=str(path))
    (shot,) = (one for one in bpy.context.scene.objects if one.type == "MESH")
    positions = np.empty(shape, np.float32)
    for frame, row in enumerate(positions):
        bpy.context.scene.frame_set(frame)
        mesh = shot.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        mesh.attributes["position"].data.foreach_get("vector", row.ravel())  # type: ignore[union-attr]
    return positions


def main(source: str, suffix: str) -> None:
    with np.load(source) as arrays, tempfile.TemporaryDirectory() as folder:
        positions, path = arrays["positions"], Path(folder, f"shot.{suffix}")
        build_scene(positions, arrays["faces"], Path(folder))
        start = time.perf_counter()
        export(path)
        exported = time.perf_counter()
        decoded = read_back(path, positions.shape)
        figures = {
            "size": path.stat().st_size,
            "encode_seconds": exported - start,
            "decode_seconds": time.perf_counter() - exported,
            "megabytes": int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6,
            "error": float(np.linalg.norm(decoded - positions, axis=2).max()),
        }
    print(f"\nfigures: {json.dumps(figures)}")


if __name__ == "__main__":
    main(*sys.argv[1:])
