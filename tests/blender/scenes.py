"""Small scenes, and ways to look at them that owe nothing to the extension."""

import importlib
import math
import os
import subprocess
import sys
from pathlib import Path

import bpy
import numpy as np

import meshcodec_core as mc

ROOT = Path(__file__).resolve().parents[2]
MODES = ["FRAMES", "ABSOLUTE", "COMPACT", "CACHE", "NODES"]
ROUNDING = 1e-5


def addon(module):
    return importlib.import_module(f"bl_ext.user_default.meshcodec.{module}")


def select(*objects):
    bpy.context.view_layer.update()
    for other in bpy.context.view_layer.objects:
        other.select_set(other in objects)
    bpy.context.view_layer.objects.active = objects[0]


def grid(name="Grid", cuts=6, uvs=True):
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=cuts, y_subdivisions=cuts, calc_uvs=uvs)
    bpy.context.object.name = name
    return bpy.context.object


def waving(name="Wave", cuts=6, uvs=False):
    """Another shape on every frame and subframe, negative ones too. Coding its UVs would double a test's time."""
    result = grid(name, cuts, uvs)
    wave = result.modifiers.new("Wave", "WAVE")
    wave.time_offset, wave.speed, wave.height, wave.width = -1000, 0.11, 0.4, 0.9
    return result


def cloth(name="Cloth"):
    result = grid(name)
    result.vertex_groups.new(name="Pins").add([0, 6], 1.0, "REPLACE")
    result.modifiers.new("Cloth", "CLOTH").settings.vertex_group_mass = "Pins"
    return result


def keyed(name="Keyed"):
    result = grid(name)
    result.shape_key_add(name="Basis")
    key = result.shape_key_add(name="Smile")
    for point in key.data:
        point.co.z = point.co.x**2
    keyframes(key, "value", {1: 0.0, 6: 1.0})
    return result


def keyframes(owner, path, values):
    for frame, value in values.items():
        setattr(owner, path, value)
        owner.keyframe_insert(path, frame=frame)


def evaluated(source):
    return source.evaluated_get(bpy.context.evaluated_depsgraph_get())


def played(source, frames):
    """(frames, vertices, 3) in world space."""
    poses = []
    for frame in frames:
        bpy.context.scene.frame_set(math.floor(frame), subframe=frame % 1)
        now = evaluated(source)
        poses.append([now.matrix_world @ vertex.co for vertex in now.data.vertices])
    return np.array(poses)


def distance(a, b):
    assert np.shape(a) == np.shape(b)
    return np.linalg.norm(np.subtract(a, b), axis=-1).max()


def sampled(folder, **settings):
    """What the extension takes from the selected object."""
    assert bpy.ops.meshcodec.export_input(filepath=str(folder / "sampled.npz"), **settings) == {"FINISHED"}
    return mc.load(folder / "sampled.npz")


def imported(path, **settings):
    if settings.get("mode") == "COMPACT":
        settings.setdefault("tolerance", 1e-4)
    elif settings.get("mode") == "NODES":
        settings.setdefault("tolerance", ROUNDING)
    assert bpy.ops.meshcodec.import_animation(filepath=str(path), **settings) == {"FINISHED"}
    return bpy.context.object


def quad(folder, frames=4, name="quad.npz", **timing):
    """A file in which four vertices jump about, and its positions."""
    corners = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])
    positions = (corners + np.random.default_rng(0).uniform(-0.2, 0.2, (frames, 4, 3))).astype(np.float32)
    mc.save(mc.Animation(positions, [[0, 1, 2, 3]], name="Quad", **timing), folder / name)
    return folder / name, positions


def snapshot():
    """All that an operator must leave alone when it fails."""
    kinds = {entry.identifier for entry in bpy.data.bl_rna.properties if entry.type == "COLLECTION"}
    context, owners = bpy.context, (bpy.context.scene, *bpy.data.screens)
    return {
        "datablocks": {kind: sorted(block.name for block in getattr(bpy.data, kind)) for kind in kinds - {"all_ids"}},
        "frame": (context.scene.frame_current, context.scene.frame_subframe),
        "objects": {
            one.name: (one.mode, one.data, one.visible_get(), one.hide_viewport, one.users_collection, one.modifiers[:])
            for one in context.scene.objects
        },
        "selection": (context.selected_objects, context.view_layer.objects.active),
        "shading": context.scene.display.shading.color_type,
        "notes": [key for owner in owners for key, _ in owner.items() if "meshcodec_color" in key],
    }


def in_fresh_blender(script, folder):
    """Run `script` in `folder`, in a Blender that has no extensions."""
    environment = {**os.environ, "PWD": str(folder), "BLENDER_USER_RESOURCES": str(folder / "resources")}
    leave = "import os, sys; sys.stdout.flush(); os._exit(0)"  # 4.2 crashes at exit after a glTF export
    command = [sys.executable, "-P", "-c", f"import bpy, numpy as np\n{script}\n{leave}"]
    result = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr


def reopened(folder, frames):
    """Save, and play the file where the extension is not installed: each mesh's positions by name."""
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "saved.blend"))
    script = f"""
bpy.ops.wm.open_mainfile(filepath="saved.blend", use_scripts=False)
assert not dir(bpy.ops.meshcodec)
poses = {{one.name: [] for one in bpy.context.scene.objects if one.type == "MESH"}}
for frame in {list(frames)}:
    bpy.context.scene.frame_set(frame)
    for name in poses:
        now = bpy.data.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
        local, matrix = np.empty((len(now.data.vertices), 3), "f4"), np.array(now.matrix_world)
        now.data.attributes["position"].data.foreach_get("vector", local.ravel())
        poses[name].append(local @ matrix[:3, :3].T + matrix[:3, 3])
np.savez("reopened.npz", **poses)
"""
    in_fresh_blender(script, folder)
    with np.load(folder / "reopened.npz") as poses:
        return dict(poses)
