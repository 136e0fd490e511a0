"""A character comes back looking the same: its corner normals, and a render with a procedural texture."""

import bpy
import numpy as np
import pytest
from mathutils import Vector

from tests.blender.scenes import MODES, evaluated, imported, keyframes, played, select

SIDE = 96  # pixels


def figure(scale):
    """Twisted and turned, with normals that lean away from its faces."""
    bpy.ops.mesh.primitive_monkey_add(rotation=(0.2, 0.4, 0.3))
    head = bpy.context.object
    head.scale = scale
    head.data.shade_smooth()
    head.data.normals_split_custom_set_from_vertices([(v.normal + v.co / 2).normalized() for v in head.data.vertices])
    keyframes(head.modifiers.new("Twist", "SIMPLE_DEFORM"), "angle", {1: 0.8, 6: -0.8})
    keyframes(head, "rotation_euler", {1: (0.2, 0.4, 0.3), 6: (0, -0.3, 0.6)})
    return [head]


def character(path):
    """Playing the start of its first clip."""
    if path.suffix == ".glb":
        bpy.ops.import_scene.gltf(filepath=str(path), disable_bone_shape=True)
    else:
        bpy.ops.wm.usd_import(filepath=str(path))
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 1, 6
    return [one for one in bpy.context.scene.objects if one.type == "MESH" and one.visible_get()]


def world_normals(source):
    """(corners, 3), face by face in the order of their vertices' numbers, which is the same for either winding."""
    now = evaluated(source)
    mesh, count = now.data, len(now.data.loops)
    normals, vertices, sizes = np.empty((count, 3), "f4"), np.empty(count, "i4"), np.empty(len(mesh.polygons), "i4")
    mesh.corner_normals.foreach_get("vector", normals.ravel())
    mesh.loops.foreach_get("vertex_index", vertices)
    mesh.polygons.foreach_get("loop_total", sizes)
    normals = normals[np.lexsort([vertices, np.repeat(np.arange(len(sizes)), sizes)])]
    normals = normals @ np.linalg.inv(np.array(now.matrix_world)[:3, :3])
    return normals / np.linalg.norm(normals, axis=1, keepdims=True).clip(1e-30)


def normal_error(originals, copies, frames):
    """In degrees, which 99% of the corners stay within."""
    cosines = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        cosines += [(world_normals(a) * world_normals(b)).sum(1) for a, b in zip(originals, copies, strict=True)]
    return np.degrees(np.arccos(np.quantile(np.concatenate(cosines), 0.01).clip(-1, 1)))


def set_stage(subjects, frame, side=SIDE):
    """A close camera, and on everything a noise in Generated coordinates, shaded by the normal without any light."""
    scene, material = bpy.context.scene, bpy.data.materials.new("Marble")
    if material.node_tree is None:
        material.use_nodes = True
    nodes, link = material.node_tree.nodes, material.node_tree.links.new
    kinds = ("TexCoord", "TexNoise", "MapRange", "LayerWeight", "Math")
    coordinates, noise, contrast, slope, shade = (nodes.new(f"ShaderNode{kind}") for kind in kinds)
    noise.inputs["Scale"].default_value, noise.inputs["Detail"].default_value = 8, 0
    contrast.inputs["From Min"].default_value, contrast.inputs["From Max"].default_value = 0.3, 0.7
    shade.operation = "SUBTRACT"
    link(coordinates.outputs["Generated"], noise.inputs["Vector"])
    link(noise.outputs[0], contrast.inputs[0])
    link(contrast.outputs[0], shade.inputs[0])
    link(slope.outputs["Facing"], shade.inputs[1])
    link(shade.outputs[0], material.node_tree.get_output_node("ALL").inputs["Surface"])
    bpy.context.view_layer.material_override = material
    points = np.concatenate([played(one, [frame])[0] for one in subjects])
    size, centre = np.ptp(points, axis=0).max(), (points.min(0) + points.max(0)) / 2
    bpy.ops.object.camera_add(location=centre + size * np.array([0.6, -2, 0.6]))
    scene.camera = camera = bpy.context.object
    camera.rotation_euler = Vector((0.6, -2, 0.6)).to_track_quat("Z", "Y").to_euler()
    camera.data.type, camera.data.ortho_scale, camera.data.clip_end = "ORTHO", 1.1 * size, 5 * size
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", 4, False
    scene.render.resolution_x = scene.render.resolution_y = side
    scene.render.film_transparent, scene.view_settings.view_transform = True, "Raw"


def rendered(subjects, path):
    for one in bpy.context.scene.objects:
        one.hide_render = one not in subjects
    bpy.context.scene.render.filepath = str(path)
    bpy.ops.render.render(write_still=True)
    return np.array(bpy.data.images.load(str(path)).pixels).reshape(-1, 4)


def differing_share(before, after):
    """Of the pixels that show the subject."""
    return (np.abs(before - after).max(1) > 0.1).sum() / (before[:, 3] > 0).sum()


def check_look(originals, file, folder, imports, most_degrees):
    select(*originals)
    bpy.ops.meshcodec.compress(filepath=file, preset="HERO")
    set_stage(originals, 4)
    before = rendered(originals, folder / "before.png")
    assert before[before[:, 3] == 1, 0].std() > 0.15
    for index, settings in enumerate(imports):
        imported(file, **settings)
        copies = [bpy.data.objects[one.name if "onto" in settings else f"{one.name}.001"] for one in originals]
        assert normal_error(originals, copies, [1, 6, 4]) < most_degrees, settings
        assert differing_share(before, rendered(copies, folder / f"{index}.png")) < 0.01, settings
        bpy.data.batch_remove(copies)


@pytest.mark.parametrize(("rigid", "scale"), [(False, (2, 2, 2)), (True, (1, -1.2, 0.8))])
def test_a_figure_looks_the_same_in_every_mode(rigid, scale, file, tmp_path):
    imports = [{"mode": mode, "rigid": rigid} for mode in MODES]
    check_look(figure(scale), file, tmp_path, [*imports, {"mode": MODES[1 + rigid], "onto": "Suzanne"}], 0.6)


@pytest.mark.parametrize("scale", [(1, -1, 1), (1, 1.2, 0.8), (2, 2, 2)])
def test_custom_normals_get_the_transform_if_they_need_it(scale, tmp_path):
    originals = figure(scale)
    bpy.ops.meshcodec.export_input(filepath=str(tmp_path / "head.npz"))
    copy = imported(tmp_path / "head.npz", rigid=False)
    assert normal_error(originals, [copy], [1, 6, 4]) < 0.3
    assert copy.matrix_world.is_identity == (scale == (2, 2, 2))


def test_the_user_is_told_where_shading_strays(tmp_path, said):
    (head,) = figure((1, 1, 1))
    bpy.ops.meshcodec.export_input(filepath=str(path := tmp_path / "head.npz"))
    for tolerance, strays in (0.002, False), (0.1, True):
        copy = imported(path, mode="COMPACT", tolerance=tolerance)
        assert (normal_error([head], [copy], range(1, 7)) > 3) == strays
        assert ('shading of "Suzanne" is off' in said("WARNING")) == strays
    bpy.ops.object.empty_add()
    head.parent, bpy.context.object.scale = bpy.context.object, (1, 1.5, 1)
    select(head)
    bpy.ops.meshcodec.export_input(filepath=str(path))
    assert normal_error([head], [imported(path)], [1, 6]) > 1
    assert "is sheared" in said("WARNING")


def test_a_rigid_object_that_is_posed_away_from_its_rest_shape_keeps_its_texture(file, tmp_path):
    (head,) = figure((1, 1, 1))
    head.modifiers.clear()
    head.modifiers.new("Pose", "SIMPLE_DEFORM").angle = 1
    check_look([head], file, tmp_path, [{"rigid": True}], 0.6)
    assert imported(file, rigid=True).data.shape_keys is None


@pytest.mark.parametrize("name", ["CesiumMan.usdz", "Knight.glb", "RobotExpressive.glb", "phoenix_bird.glb"])
@pytest.mark.any_blender
def test_a_real_character_looks_the_same(name, data_folder, file, tmp_path):
    check_look(character(data_folder / "characters" / name), file, tmp_path, [{"rigid": name[0] in "KR"}], 1.5)


def test_the_texture_mesh_outlives_saving_again(file, tmp_path):
    figure((1, 1, 1))
    bpy.ops.meshcodec.compress(filepath=file)
    name = imported(file).name
    for _ in range(2):
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
        bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    assert bpy.data.objects[name].data.texco_mesh
