"""Whole scenes to measure, built in Blender. Each function starts an empty file and selects what to compress."""

from itertools import product
from typing import Any

import bpy  # isort: skip (as a module, it must come before bmesh)
import bmesh
import numpy as np

context: Any = bpy.context


def debris(side: int = 8, layers: int = 4, frames: int = 120) -> None:
    """Convex rocks, each an object, that fall on a floor as rigid bodies. The simulation is baked."""
    scene, random = _empty_scene(frames), np.random.default_rng(1)
    bpy.ops.mesh.primitive_plane_add(size=60)
    bpy.ops.rigidbody.object_add(type="PASSIVE")
    context.object.select_set(False)
    for number, (layer, row, column) in enumerate(product(range(layers), range(side), range(side))):
        rock = bpy.data.objects.new(f"Rock {number}", _hull(random.uniform(-0.25, 0.25, (24, 3)).tolist()))
        rock.location = 0.5 * column, 0.5 * row, 1 + 0.6 * layer + random.uniform(0, 0.1)
        for collection in (scene.collection, scene.rigidbody_world.collection):
            collection.objects.link(rock)
        rock.select_set(True)
    scene.rigidbody_world.point_cache.frame_end = frames
    bpy.ops.ptcache.bake_all()


def swarm(side: int = 100, frames: int = 250) -> None:
    """Instances of one sphere of 482 vertices on a grid, which a noise moves and turns."""
    _empty_scene(frames)
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=side - 1, y_subdivisions=side - 1, size=side / 10)
    tree: Any = bpy.data.node_groups.new("Swarm", "GeometryNodeTree")
    for direction in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
    context.object.modifiers.new("Swarm", "NODES").node_group = tree

    def node(kind: str, inputs: dict[str, Any], **settings: Any) -> Any:
        made = tree.nodes.new(kind)
        for name, value in settings.items():
            setattr(made, name, value)
        for name, value in inputs.items():
            if isinstance(value, bpy.types.NodeSocket):
                tree.links.new(value, made.inputs[name])
            else:
                made.inputs[name].default_value = value
        return made.outputs

    place, time = node("GeometryNodeInputPosition", {})[0], node("GeometryNodeInputSceneTime", {})["Seconds"]
    wind = node("ShaderNodeTexNoise", {"Vector": place, "W": time, "Scale": 1, "Detail": 1}, noise_dimensions="4D")
    moved = node("GeometryNodeSetPosition", {"Geometry": node("NodeGroupInput", {})[0], "Offset": wind["Color"]})
    ball = node("GeometryNodeMeshUVSphere", {"Radius": 0.04})
    balls = node("GeometryNodeInstanceOnPoints", {"Points": moved[0], "Instance": ball["Mesh"], "Rotation": place})
    node("NodeGroupOutput", {"Geometry": balls[0]})


def _empty_scene(frames: int) -> Any:
    bpy.ops.wm.read_homefile(use_empty=True)
    context.scene.frame_end = frames
    return context.scene


def _hull(points: list[Any]) -> bpy.types.Mesh:
    solid, mesh = bmesh.new(), bpy.data.meshes.new("Rock")
    bmesh.ops.convex_hull(solid, input=[solid.verts.new(point) for point in points])
    for inner in [vertex for vertex in solid.verts if not vertex.link_faces]:
        solid.verts.remove(inner)
    solid.to_mesh(mesh)
    solid.free()
    return mesh
