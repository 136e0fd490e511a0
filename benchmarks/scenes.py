"""Whole scenes to measure, built in Blender. Each function starts an empty file and selects what to compress."""

from collections.abc import Callable
from itertools import product
from typing import Any

import bpy  # isort: skip (as a module, it must come before bmesh)
import bmesh
import numpy as np
from mathutils import Matrix

context: Any = bpy.context


def character(path: str) -> None:
    """A rigged .glb or USD file. The shot is the clip that Blender's importer leaves active, up to 200 frames."""
    scene = _empty_scene(1)
    if path.endswith(".glb"):
        bpy.ops.import_scene.gltf(filepath=path, disable_bone_shape=True)
    else:
        bpy.ops.wm.usd_import(filepath=path)
    users: Any = bpy.data.user_map(subset=bpy.data.actions[:])
    clips = [action for action, owners in users.items() if any(_plays(owner, action) for owner in owners)]
    starts, ends = zip(*(clip.frame_range for clip in clips), strict=True)
    scene.frame_start = int(min(starts))
    scene.frame_end = min(int(max(ends)), scene.frame_start + 199)
    bpy.ops.object.select_by_type(type="MESH")


def flag(columns: int = 80, rows: int = 60, frames: int = 150) -> None:
    """A light cloth of 2 by 1.5 m that is pinned along one side, and flaps in a strong, noisy wind."""
    _empty_scene(frames)
    bpy.ops.object.effector_add(type="WIND", rotation=(np.pi / 2, 0, np.radians(85)))  # nearly along the cloth
    wind = context.object.field
    wind.strength, wind.noise, wind.seed = 5000, 5, 1
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=columns - 1, y_subdivisions=rows - 1, size=1)
    cloth = context.object
    cloth.data.transform(Matrix.Rotation(np.pi / 2, 4, "X") @ Matrix.Diagonal((2, 1.5, 1, 1)))
    cloth.vertex_groups.new(name="Pole").add(range(0, columns * rows, columns), 1, "REPLACE")
    settings = cloth.modifiers.new("Cloth", "CLOTH").settings
    settings.mass, settings.vertex_group_mass = 0.05, "Pole"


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


def hair(strands: int = 5000, points: int = 8, frames: int = 100) -> None:
    """Curves with a radius that grow from the top half of a ball and droop. A noise blows their tips about."""
    scene, random = _empty_scene(frames), np.random.default_rng(2)
    height, turn = random.random(strands), random.uniform(0, 2 * np.pi, strands)
    outwards = np.stack([np.sqrt(1 - height**2) * np.cos(turn), np.sqrt(1 - height**2) * np.sin(turn), height], 1)
    grown = np.outer(random.uniform(0.7, 1, strands), np.linspace(0, 1, points))[..., None]
    places = outwards[:, None] * (0.1 + 0.15 * np.sqrt(grown)) - grown**2 * [0, 0, 0.2]
    curves: Any = bpy.data.hair_curves.new("Hair")
    curves.add_curves([points] * strands)
    curves.points.foreach_set("position", places.ravel())
    curves.attributes.new("radius", "FLOAT", "POINT").data.foreach_set("value", 3e-4 * (1.2 - grown).ravel())
    scene.collection.objects.link(groom := bpy.data.objects.new("Hair", curves))
    groom.select_set(True)
    node = _node_maker(groom)
    from_root = node("GeometryNodeSplineParameter", {})["Length"]
    node("NodeGroupOutput", {"Geometry": _drifting(node, reach=from_root, gusts_per_metre=4)})


def swarm(side: int = 100, frames: int = 250) -> None:
    """Instances of one sphere of 482 vertices on a grid, which a noise moves and turns."""
    _empty_scene(frames)
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=side - 1, y_subdivisions=side - 1, size=side / 10)
    node = _node_maker(context.object)
    ball, place = node("GeometryNodeMeshUVSphere", {"Radius": 0.04})["Mesh"], node("GeometryNodeInputPosition", {})[0]
    balls = node("GeometryNodeInstanceOnPoints", {"Points": _drifting(node), "Instance": ball, "Rotation": place})
    node("NodeGroupOutput", {"Geometry": balls[0]})


def face(levels: int = 2, frames: int = 60) -> None:
    """A small, finely divided head that twists and nods on a coarse body ten times its size."""
    _empty_scene(frames)
    bpy.ops.mesh.primitive_cylinder_add(vertices=16, radius=0.2, depth=1.6, location=(0, 0, -0.87))
    body = context.object
    bpy.ops.mesh.primitive_monkey_add(size=0.17)
    context.object.modifiers.new("Fine", "SUBSURF").levels = levels
    bpy.ops.object.convert()
    body.select_set(True)
    bpy.ops.object.join()
    _deform("TWIST", "Z", 2.0, frames)
    _deform("BEND", "X", 0.3, frames // 2)


def door(cuts: int = 20, frames: int = 48) -> None:
    """A flat panel with a bevel of 2 mm, which warps as it swings."""
    _empty_scene(frames)
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=cuts, y_subdivisions=cuts, size=1, rotation=(np.pi / 2, 0, 0))
    panel = context.object
    panel.data.transform(Matrix.Diagonal((0.85, 2.1, 1, 1)))
    panel.modifiers.new("Depth", "SOLIDIFY").thickness = 0.05
    bevel = panel.modifiers.new("Bevel", "BEVEL")
    bevel.width, bevel.segments = 0.002, 3
    _deform("TWIST", "Y", 0.1, frames)
    for frame, panel.rotation_euler.z in (1, 0), (frames, 1.3):
        panel.keyframe_insert("rotation_euler", frame=frame)


def lined_cloth(cuts: int = 48, frames: int = 70) -> None:
    """A sheet that drapes over a ball. The second half of its vertices are a lining 1 mm under the first."""
    _empty_scene(frames)
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=3, radius=0.4, location=(0.1, 0, -0.45))
    context.object.modifiers.new("Ball", "COLLISION")
    bpy.ops.mesh.primitive_grid_add(x_subdivisions=cuts, y_subdivisions=cuts, size=2.2)
    modifiers = context.object.modifiers
    modifiers.new("Drape", "CLOTH").collision_settings.friction = 40
    modifiers.new("Fine", "SUBSURF").render_levels = 1
    modifiers.new("Lining", "SOLIDIFY").thickness = 0.001


def _node_maker(owner: Any) -> Callable[..., Any]:
    """Gives `owner` a Geometry Nodes modifier. The result adds a node to it, and returns that node's outputs."""
    tree: Any = bpy.data.node_groups.new(owner.name, "GeometryNodeTree")
    for direction in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=direction, socket_type="NodeSocketGeometry")
    owner.modifiers.new("Nodes", "NODES").node_group = tree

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

    return node


def _drifting(node: Callable[..., Any], reach: Any = 1, gusts_per_metre: float = 1) -> Any:
    """The modifier's input, with its points moved by a noise that changes over time."""
    place, time = node("GeometryNodeInputPosition", {})[0], node("GeometryNodeInputSceneTime", {})["Seconds"]
    inputs = {"Vector": place, "W": time, "Scale": gusts_per_metre, "Detail": 1}
    wind = node("ShaderNodeTexNoise", inputs, noise_dimensions="4D")
    offset = node("ShaderNodeVectorMath", {"Vector": wind["Color"], "Scale": reach}, operation="SCALE")[0]
    return node("GeometryNodeSetPosition", {"Geometry": node("NodeGroupInput", {})[0], "Offset": offset})[0]


def _plays(owner: Any, action: Any) -> bool:
    return bool(getattr(owner, "animation_data", None) and owner.animation_data.action == action)


def _deform(method: str, axis: str, angle: float, until: int) -> None:
    modifier = context.object.modifiers.new(method.title(), "SIMPLE_DEFORM")
    modifier.deform_method, modifier.deform_axis = method, axis
    for frame, modifier.angle in (1, 0), (until, angle):
        modifier.keyframe_insert("angle", frame=frame)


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
