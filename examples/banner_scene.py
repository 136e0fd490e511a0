"""Make the scene of the demo and of the manual's pictures: a striped cloth banner in gusty wind.

blender -b --python examples/banner_scene.py -- banner.blend
"""

import math
import sys
from pathlib import Path
from typing import Any

import bpy


def make_scene() -> bpy.types.Object:
    """Replace the open scene. Returns the banner, selected."""
    bpy.ops.wm.read_homefile(use_empty=True)
    scene: Any = bpy.context.scene
    scene.frame_end = 100
    scene.unit_settings.length_unit = "ADAPTIVE"
    _add_wind()
    _add_light_and_camera(scene)
    return _add_banner(columns=40, rows=50)


def _add_banner(columns: int, rows: int) -> bpy.types.Object:
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=columns, y_subdivisions=rows, size=1.0)
    banner: Any = bpy.context.object
    banner.name = "Banner"
    mesh = banner.data
    for vertex in mesh.vertices:  # stand it up, with some pleats
        x, y, _ = vertex.co
        vertex.co = (1.6 * x, 0.05 * math.sin(8 * math.pi * x), 2 * y + 1.2)
    for name, color in (("Red", (0.55, 0.04, 0.03, 1)), ("Cream", (0.85, 0.75, 0.55, 1))):
        mesh.materials.append(_material(name, color))
    for face in mesh.polygons:
        face.use_smooth, face.material_index = True, face.index // columns * 5 // rows % 2
    top = range(rows * (columns + 1), len(mesh.vertices))
    banner.vertex_groups.new(name="Pins").add(top[:: columns // 4], 1.0, "REPLACE")
    cloth = banner.modifiers.new("Cloth", "CLOTH")
    cloth.settings.vertex_group_mass, cloth.settings.mass = "Pins", 0.15
    cloth.collision_settings.use_collision = False
    return banner


def _material(name: str, color: tuple[float, ...]) -> bpy.types.Material:
    material: Any = bpy.data.materials.new(name)
    if material.node_tree is None:
        material.use_nodes = True
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    material.diffuse_color = shader.inputs["Base Color"].default_value = color
    material.roughness = shader.inputs["Roughness"].default_value = 0.8
    return material


def _add_wind() -> None:
    bpy.ops.object.effector_add(type="TURBULENCE", location=(0, 6, 1))
    gusts: Any = bpy.context.object
    gusts.field.strength, gusts.field.size, gusts.field.seed = 4000, 1.2, 1
    bpy.ops.object.empty_add()
    gusts.parent = drift = bpy.context.object
    for frame, x in ((1, 0), (100, 6)):
        drift.location.x = x
        drift.keyframe_insert("location", frame=frame)
    drift.hide_set(True)
    gusts.hide_set(True)


def _add_light_and_camera(scene: bpy.types.Scene) -> None:
    bpy.ops.object.light_add(type="SUN", location=(0, -3, 6), rotation=(1.0, 0.0, -0.8))
    sun: Any = bpy.context.object
    sun.data.energy, sun.data.angle = 3.0, 0.5
    scene.world = bpy.data.worlds.new("World")
    bpy.ops.object.camera_add(location=(1.0, -8, 1.6), rotation=(1.52, 0, 0))
    camera: Any = bpy.context.object
    camera.data.type, camera.data.ortho_scale = "ORTHO", 4.8  # so that a copy beside it is seen from the same side
    scene.camera = camera
    scene.render.resolution_x, scene.render.resolution_y = 1024, 576


if __name__ == "__main__":
    make_scene()
    bpy.ops.wm.save_as_mainfile(filepath=str(Path(sys.argv[-1]).resolve()))
