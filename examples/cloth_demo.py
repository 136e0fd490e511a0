"""Simulate a cloth, compress it, import it beside the original, and bake it. The .blends and a picture go in a folder.

    blender -b --python examples/cloth_demo.py -- FOLDER

`python3 build.py demo` runs this in a Blender that it sets up.
"""

import runpy
import sys
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

import meshcodec_core as mc

MAX_ERROR = 0.001


def positions(source: bpy.types.Object) -> NDArray[np.float32]:
    mesh: Any = source.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
    result = np.empty((len(mesh.vertices), 3), np.float32)
    mesh.attributes["position"].data.foreach_get("vector", result.ravel())
    return result


def largest_distance(original: bpy.types.Object, copy: bpy.types.Object) -> float:
    """As Blender plays the two objects."""
    scene, largest = bpy.context.scene, 0.0
    for frame in range(scene.frame_start, scene.frame_end + 1):
        scene.frame_set(frame)
        largest = max(largest, float(np.linalg.norm(positions(original) - positions(copy), axis=1).max()))
    return largest


def render(path: Path) -> None:
    """With Cycles, which needs no graphics driver."""
    scene: Any = bpy.context.scene
    scene.render.engine, scene.render.filepath = "CYCLES", str(path)
    scene.cycles.samples, scene.cycles.use_denoising = 24, False
    bpy.ops.render.render(write_still=True)


def save(path: Path) -> int:
    bpy.context.preferences.filepaths.save_version = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True)
    return path.stat().st_size


def open_without(blend: Path, name: str) -> None:
    bpy.ops.wm.open_mainfile(filepath=str(blend))
    bpy.data.objects.remove(bpy.data.objects[name])
    bpy.data.orphans_purge(do_recursive=True)


def compare_playback(blend: Path) -> tuple[int, int]:
    """The size of the scene with only the imported shape keys, and with only the original, baked to nodes."""
    open_without(blend, "Banner")
    with_keys = save(blend.with_stem("banner-shape-keys"))
    open_without(blend, "Banner, Decoded")
    bpy.data.objects["Banner"].select_set(True)
    operators: Any = bpy.ops
    operators.meshcodec.bake(max_error=MAX_ERROR)
    operators.meshcodec.discard()
    return with_keys, save(blend.with_stem("banner-baked"))


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    file, picture, blend = folder / "banner.mcodec", folder / "side-by-side.png", folder / "banner.blend"
    original = runpy.run_path(str(Path(__file__).with_name("banner_scene.py")))["make_scene"]()
    print("Simulating and compressing...", flush=True)
    operators: Any = bpy.ops
    operators.meshcodec.compress(filepath=str(file), max_error=MAX_ERROR)
    operators.meshcodec.import_animation(filepath=str(file))
    copy = bpy.context.selected_objects[0]
    error = largest_distance(original, copy)
    copy.name, copy.location.x = "Banner, Decoded", 2.1
    bpy.context.scene.frame_set(70)
    render(picture)
    save(blend)
    print("Baking...", flush=True)
    with_keys, with_nodes = compare_playback(blend)

    info = mc.info(file)
    print(f"\n{info.objects[0].vertices:,} vertices, {info.objects[0].frames} frames")
    print(f"Size:  {info.raw_size / 1e6:.2f} MB raw, {info.size / 1e3:.1f} kB compressed ({info.ratio:.0f}:1)")
    print(f"Error: at most {1000 * error:.3f} mm as Blender plays it; {1000 * MAX_ERROR:g} mm was allowed")
    print(f".blend: {with_keys / 1e3:,.0f} kB with shape keys, {with_nodes / 1e3:,.0f} kB baked to nodes")
    print(f"Picture (the original is on the left): {picture}\nScene: {blend}")
    if error > MAX_ERROR:
        sys.exit("The error is above its bound")


if __name__ == "__main__":
    main(Path(sys.argv[-1]).resolve())
