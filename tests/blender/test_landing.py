"""An import lands where and when its file says, whatever the scene is like."""

import json

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from tests.blender.scenes import (
    MODES,
    addon,
    distance,
    evaluated,
    grid,
    imported,
    in_fresh_blender,
    keyed,
    keyframes,
    played,
    quad,
    sampled,
    select,
    snapshot,
    waving,
)

CLOSE = 2e-4
FRAMES = range(1, 7)
every_mode = pytest.mark.parametrize("mode", MODES)


@every_mode
def test_onto_its_own_source_moves_once_and_keeps_the_rest_shape(mode, tmp_path, said):
    source = waving()
    keyframes(source.modifiers.new("Twist", "SIMPLE_DEFORM"), "angle", {1: 0.5, 6: 2})
    rest = [vertex.co[:] for vertex in source.data.vertices]
    sampled(tmp_path)
    smoothing = source.modifiers.new("Smoothing", "SUBSURF")
    truth = played(source, FRAMES)
    imported(tmp_path / "sampled.npz", mode=mode, onto=source.name, frame_start=11)
    assert distance(played(source, range(11, 17)), truth) < CLOSE
    assert '"Wave", "Twist"' in said("WARNING")
    assert "from the file" not in said("WARNING")
    assert smoothing.show_viewport
    assert [vertex.co[:] for vertex in source.data.vertices] == rest
    assert mode in ("CACHE", "NODES") or [point.co[:] for point in source.data.shape_keys.reference_key.data] == rest


def test_onto_finds_a_modifier_that_acts_for_one_frame_and_spares_one_added_since(tmp_path, said):
    source = keyed()
    keyframes(source.modifiers.new("Hiccup", "DISPLACE"), "strength", {1: 0, 2: 1, 3: 0})
    truth = sampled(tmp_path).positions
    source.modifiers.new("Lift", "DISPLACE").direction = "Z"
    imported(tmp_path / "sampled.npz", onto=source.name)
    assert distance(played(source, FRAMES), truth + np.array([0, 0, 0.5])) < CLOSE
    assert 'still deformed by "Lift"' in said("WARNING")


@pytest.mark.parametrize("settings", [{"evaluation": "VIEWPORT"}, {"evaluation": "RENDER", "live_modifiers": True}])
def test_onto_a_source_whose_render_is_subdivided(settings, file, said):
    source = waving()
    source.modifiers.new("Subdivision", "SUBSURF").show_viewport = False
    source.modifiers.move(1, int("live_modifiers" in settings))
    truth = played(source, FRAMES)
    bpy.ops.meshcodec.compress(filepath=file, max_error=1e-4, **settings)
    assert distance(played(imported(file, onto=source.name), FRAMES), truth) < CLOSE
    assert [modifier.name for modifier in source.modifiers if modifier.show_render] == ["Subdivision"]


def test_onto_switches_off_a_modifier_whose_switch_is_keyed(tmp_path, said):
    source = waving()
    keyframes(source.modifiers[0], "show_viewport", {1: False, 3: True})
    source.modifiers[0].show_render = False
    truth = sampled(tmp_path).positions
    assert distance(played(imported(tmp_path / "sampled.npz", onto=source.name), FRAMES), truth) < CLOSE


def test_onto_says_so_when_it_cannot_be_right(tmp_path, said):
    source = keyed()
    sampled(tmp_path)
    bpy.ops.object.add(type="LATTICE")
    source.parent, source.parent_type = bpy.context.object, "LATTICE"
    source.parent.data.points[0].co_deform.z -= 1
    imported(tmp_path / "sampled.npz", onto=source.name)
    assert 'its parent "Lattice" deforms it' in said("WARNING")


def test_onto_an_unbaked_rigid_body_with_a_file_that_starts_late(scene, file):
    bpy.ops.mesh.primitive_plane_add(size=40)
    bpy.ops.rigidbody.object_add(type="PASSIVE")
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=1, location=(0, 0, 1.5), rotation=(0.3, 0.2, 0))
    bpy.ops.rigidbody.object_add()
    rock, scene.frame_end, scene.rigidbody_world.point_cache.frame_end = bpy.context.object, 40, 40
    bpy.ops.meshcodec.compress(filepath=file, max_error=0.01, frame_start=8)
    scene.frame_set(1)
    scene.rigidbody_world.substeps_per_frame += 0  # empties the cache
    imported(file, onto=rock.name)
    assert distance(played(rock, range(1, 41))[7:], mc.decode(file).positions) < CLOSE


@pytest.mark.parametrize(("name", "source_scale", "twin_scale"), [("a.npz", -1, 1), ("a.npz", 1, -1), ("a.pc2", -1, 1)])
def test_a_mirror_image_looks_outward_on_its_twin(name, source_scale, twin_scale, tmp_path):
    bpy.ops.mesh.primitive_ico_sphere_add(subdivisions=1)
    ball = bpy.context.object
    ball.data.shade_smooth()
    leaning = [
        (vertex.normal + vertex.normal.orthogonal().normalized() / 3).normalized() for vertex in ball.data.vertices
    ]
    ball.data.normals_split_custom_set_from_vertices(leaning)
    ball.scale.x = source_scale
    bpy.ops.meshcodec.export_input(filepath=str(tmp_path / name))
    ball.scale.x = twin_scale
    mesh = evaluated(imported(tmp_path / name, onto=ball.name)).data
    assert all(face.normal.dot(face.center) > 0 for face in mesh.polygons)
    expected = np.array(leaning)[[loop.vertex_index for loop in mesh.loops]] * (-1, 1, 1)
    assert distance([normal.vector for normal in mesh.corner_normals], expected) < 0.01


@pytest.mark.parametrize("name", ["a.npz", "a.pc2"])
def test_onto_warns_of_vertices_in_another_order(name, tmp_path, said):
    target = keyed()
    shot = sampled(tmp_path)
    order = np.random.default_rng(0).permutation(shot.vertex_count)
    mc.save(mc.Animation(shot.positions[:, order], np.argsort(order)[np.array(shot.faces)]), tmp_path / name)
    imported(tmp_path / name, onto=target.name)
    assert "another order" in said("WARNING")


@every_mode
def test_cancelling_onto_at_any_step_changes_nothing(mode, tmp_path):
    source = waving()
    sampled(tmp_path)
    imported(tmp_path / "sampled.npz", mode="CACHE", onto=source.name)
    source.modifiers["Wave"].show_viewport = True
    options = addon("scene.building.options").ImportOptions(
        tmp_path / "sampled.npz", mode, 0.001, None, 1, False, False, "AUTO", 1, source.name, False, False, False
    )

    def state():
        switches = [(one.name, one.show_viewport, one.show_render) for one in source.modifiers]
        return snapshot(), switches, set(tmp_path.iterdir()), source.data.use_fake_user

    before, finished, count = state(), False, 0
    while not finished:
        assert state() == before
        count += 3
        with addon("jobs.workspace").workspace(False) as space, addon("jobs.steps").collecting_warnings([]):
            steps = addon("scene.building.importing").import_file(options, space)
            finished = sum(1 for _ in zip(range(count), steps, strict=False)) < count
            steps.close()
    assert count > 15


@every_mode
@pytest.mark.parametrize(("start", "speed"), [(86400, 20), (86400, 3), (-50000, 50), (1, 100)])
def test_a_late_start_at_a_high_speed(mode, start, speed, tmp_path):
    path, poses = quad(tmp_path, 2 * speed + 1, frame_step=1)
    result = imported(path, mode=mode, frame_start=start, speed=speed)
    assert distance(played(result, range(start - 1, start + 4)), poses[[0, 0, speed, -1, -1]]) < CLOSE


@every_mode
def test_a_file_sampled_under_time_stretching_plays_as_it_was_sampled(mode, scene, file, said):
    scene.render.frame_map_new, scene.frame_start, scene.frame_end = 200, 101, 106
    source, frames = waving(), range(101, 107)
    truth = played(source, frames)
    bpy.ops.meshcodec.compress(filepath=file, max_error=1e-4)
    assert distance(played(imported(file, mode=mode), frames), truth) < CLOSE
    assert "Stretching" not in said("WARNING")
    assert distance(played(imported(file, mode=mode, onto=source.name), frames), truth) < CLOSE
    scene.render.frame_map_new = 100
    assert distance(played(imported(file, mode=mode), frames), truth) < CLOSE


def test_the_advice_for_a_file_that_records_no_stretching_is_right(scene, tmp_path, said):
    path, poses = quad(tmp_path, frame_start=101)
    scene.render.frame_map_new, scene.frame_end = 200, 250
    imported(path)
    assert "a Speed of 2 and a Start of 50.5" in said("WARNING")
    assert distance(played(imported(path, speed=2, frame_start=50.5), range(101, 105)), poses) < CLOSE
    assert not said("WARNING")


@pytest.mark.parametrize("override", [False, True])
def test_it_goes_where_a_new_cube_would(override, scene, tmp_path):
    asset = bpy.data.collections.new("Asset")
    asset.objects.link(bpy.data.objects.new("Part", None))
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {asset})
    bpy.data.batch_remove([asset, *asset.objects])
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, wanted):
        wanted.collections = ["Asset"]
    asset, shelf = wanted.collections[0], bpy.data.collections.new("Shelf")
    scene.collection.children.link(shelf)
    shelf.children.link(asset.override_create() if override else asset)
    layer = bpy.context.view_layer
    layer.active_layer_collection = layer.layer_collection.children["Shelf"].children[0]
    assert imported(quad(tmp_path)[0]).users_collection == grid().users_collection == (shelf,)


def test_an_import_outside_the_scenes_range_is_pointed_out(tmp_path, said):
    path, _ = quad(tmp_path, frame_start=20001)
    imported(path)
    assert "frames 20001 to 20004, outside the scene's 1 to 6" in said("WARNING")
    for settings in ({"loop": True}, {"frame_start": 4}):
        imported(path, **settings)
        assert not said("WARNING")


def test_obj_frames_look_as_blenders_importer_shows_them(tmp_path):
    (tmp_path / "a.mtl").write_text("newmtl Red\nKd 0.8 0.1 0.1\n")
    surface = "vn 0.6 0 0.8\nvn 0 0.6 0.8\nusemtl Red\nf 1//1 2//2 3//1\nf 1//1 3//1 4//2\n"
    for frame in (1, 2):
        points = f"v {frame} 0 0\nv {frame + 1} 0 0\nv {frame + 1} 1 0.5\nv {frame} 1 0\n"
        (tmp_path / f"a_{frame}.obj").write_text(f"mtllib a.mtl\n{points}{surface}")
    ours = imported(tmp_path / "a_1.obj")
    bpy.ops.wm.obj_import(filepath=str(tmp_path / "a_1.obj"))
    normals, colors = [], []
    for one in (ours, bpy.context.object):
        normals.append([one.matrix_world.to_3x3() @ normal.vector for normal in evaluated(one).data.corner_normals])
        colors.append(one.data.materials[0].node_tree.nodes["Principled BSDF"].inputs["Base Color"].default_value[:])
    assert distance(*normals) < 0.002
    assert distance(*colors) < 1e-6


def test_the_guides_settings_give_one_gltf_clip(file, tmp_path):
    objects = [waving(name) for name in "ABC"]
    keyframes(objects[0], "location", {1: (0, 0, 0), 6: (1, 0, 0)})
    select(*objects)
    bpy.ops.meshcodec.compress(filepath=file, codec="wavelet")
    bpy.data.batch_remove(objects)
    imported(file, rigid=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    settings = 'export_format="GLTF_SEPARATE", export_animation_mode="SCENE", export_anim_scene_split_object=False'
    script = f'bpy.ops.wm.open_mainfile(filepath="a.blend"); bpy.ops.export_scene.gltf(filepath="a.gltf", {settings})'
    in_fresh_blender(script, tmp_path)
    (clip,) = json.loads((tmp_path / "a.gltf").read_text())["animations"]
    paths = [channel["target"]["path"] for channel in clip["channels"]]
    assert (paths.count("weights"), "translation" in paths) == (3, True)


def test_compact_says_the_error_that_it_reached(file, said):
    waving()
    bpy.ops.meshcodec.compress(filepath=file, preset="HERO", frame_end=30)
    suggested = addon("scene.building.options").suggested_tolerance(file)
    assert suggested == mc.info(file).objects[0].max_error
    for tolerance, limit in ((0, 0.005 * 2.86), (suggested, suggested)):
        result = imported(file, mode="COMPACT", tolerance=tolerance)
        error = distance(played(result, range(1, 31)), mc.decode(file).positions)
        stated = said("INFO").split("within ")[1].split(" of")[0]
        assert bpy.utils.units.to_value("METRIC", "LENGTH", stated) == pytest.approx(error, rel=0.02)
        assert limit / 4 < error <= limit


def test_omissions_are_shown_and_a_delivery_file_cannot_go_onto(tmp_path, said):
    path, _ = quad(tmp_path, omissions=["the particle hair"], extras={"delivery": True})
    select(imported(path))
    assert "without the particle hair" in said("WARNING")
    with pytest.raises(RuntimeError, match="reorders its vertices"):
        imported(path, onto="Quad")
