from contextlib import suppress

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from tests.blender.scenes import (
    ROUNDING,
    addon,
    cloth,
    distance,
    evaluated,
    imported,
    keyed,
    keyframes,
    played,
    sampled,
    select,
    snapshot,
    waving,
)

FRAMES = range(1, 7)


@pytest.mark.parametrize(
    ("settings", "frames"),
    [
        ({}, FRAMES),
        ({"frame_start": 100, "frame_end": 102}, [100, 101, 102]),
        ({"frame_start": -3, "frame_end": -1}, [-3, -2, -1]),
        ({"frame_start": -1, "frame_end": 1, "frame_step": 0.5}, [-1, -0.5, 0, 0.5, 1]),
        ({"frame_start": 2, "frame_end": 3, "frame_step": 0.1}, np.linspace(2, 3, 11)),
        ({"frame_start": 4, "frame_end": 4}, [4]),
        ({"frame_start": 4}, [4, 5, 6]),
    ],
)
def test_exactly_the_frames_asked_for_and_nothing_left_behind(settings, frames, scene, tmp_path):
    source = waving()
    scene.frame_set(77, subframe=0.25)
    before = snapshot()
    result = sampled(tmp_path, **settings)
    assert snapshot() == before
    assert (result.frame_start, result.frame_step) == (frames[0], settings.get("frame_step", 1))
    assert distance(result.positions, played(source, frames)) < ROUNDING


@pytest.mark.parametrize("scale", [(1, 2, 0.5), (-1, 2, 1), (-1, -1, 1)])
def test_transforms_give_world_positions_and_outward_faces(scale, tmp_path):
    bpy.ops.object.empty_add(location=(0, 3, 0))
    parent = bpy.context.object
    keyframes(parent, "rotation_euler", {1: (0, 0, 0), 6: (1, 0.5, 0)})
    bpy.ops.object.empty_add(location=(5, 5, 5))
    aim = bpy.context.object
    bpy.ops.mesh.primitive_cube_add(location=(1, 0, 2))
    cube = bpy.context.object
    cube.scale, cube.parent = scale, parent
    cube.constraints.new("DAMPED_TRACK").target = aim
    result = sampled(tmp_path)
    assert distance(result.positions, played(cube, FRAMES)) < ROUNDING
    corners = result.positions[0][np.asarray(result.faces)] - result.positions[0].mean(0)
    assert (np.linalg.det(corners[:, :3]) > 0).all()
    uvs = {
        (loop.vertex_index, uv.vector[:]) for loop, uv in zip(cube.data.loops, cube.data.uv_layers[0].uv, strict=True)
    }
    assert set(zip(result.faces.corners, map(tuple, result.uv_maps["UVMap"].tolist()), strict=True)) == uvs


@pytest.mark.parametrize("kind", ["SUBSURF", "EDGE_SPLIT"])
def test_modifiers_above_the_deformer_give_the_evaluated_mesh(kind, tmp_path):
    source = waving(uvs=True)
    modifier = source.modifiers.new("Above", kind)
    if kind == "EDGE_SPLIT":
        modifier.use_edge_angle = False
        for edge in source.data.edges:
            edge.use_edge_sharp = True
    result = sampled(tmp_path)
    assert result.vertex_count > len(source.data.vertices)
    assert distance(result.positions, played(source, FRAMES)) < ROUNDING
    assert distance(result.uv_maps["UVMap"], [uv.vector for uv in evaluated(source).data.uv_layers[0].uv]) < ROUNDING
    assert not result.smooth.any()


@pytest.mark.parametrize("way", ["hidden", "disabled", "excluded", "collection disabled", "collection hidden"])
def test_an_invisible_object_is_sampled_with_its_modifiers(way, scene, tmp_path):
    source, collection = waving(), bpy.data.collections.new("Props")
    keyframes(source, "location", {1: (0, 0, 0), 6: (1, 0, 0)})
    truth = played(source, FRAMES)
    scene.collection.children.link(collection)
    collection.objects.link(source)
    scene.collection.objects.unlink(source)
    layer = bpy.context.view_layer.layer_collection.children["Props"]
    source.hide_set(way == "hidden")
    source.hide_viewport, collection.hide_viewport = way == "disabled", way == "collection disabled"
    layer.exclude, layer.hide_viewport = way == "excluded", way == "collection hidden"
    bpy.context.view_layer.update()
    before = snapshot()
    with bpy.context.temp_override(selected_objects=[source]):
        result = sampled(tmp_path)
    assert snapshot() == before
    assert distance(result.positions, truth) < ROUNDING


@pytest.mark.parametrize(
    ("settings", "frames"),
    [
        ({"frame_start": 5, "frame_end": 9}, [5, 6, 7, 8, 9]),
        ({"frame_end": 9, "frame_step": 2}, [1, 3, 5, 7, 9]),
        ({"frame_start": 5, "frame_end": 8, "frame_step": 1.5}, [5, 6.5, 8]),
    ],
)
def test_unbaked_cloth_is_simulated_from_its_start(settings, frames, tmp_path):
    truth = played(cloth(), range(1, 10))
    bpy.ops.wm.read_homefile(use_empty=True)
    cloth()
    for pose, frame in zip(sampled(tmp_path, **settings).positions, frames, strict=True):
        between = (truth[int(frame) - 1] + truth[int(frame + 0.5) - 1]) / 2
        assert distance(pose, between) < (0.01 if frame % 1 else ROUNDING)
        assert frame == 1 or distance(pose, truth[0]) > 0.01


def test_a_cache_that_ends_early_is_named(scene, tmp_path, said):
    cloth()
    sampled(tmp_path)
    assert not said("WARNING")
    scene.frame_end = 252
    sampled(tmp_path, frame_start=250)
    assert '"Cloth" ends at frame 250' in said("WARNING")


def built(source):
    build = source.modifiers.new("Build", "BUILD")
    build.use_reverse, build.frame_start, build.frame_duration = True, 3, 2


def merged(source):
    key = source.data.shape_keys.key_blocks["Smile"]
    for rest, point in zip(source.data.shape_keys.reference_key.data, key.data, strict=True):
        rest.co.x += 1
        point.co.x += 2
    source.data.shape_keys.animation_data_clear()
    keyframes(key, "value", {3: 1.0, 4: 0.0})
    source.modifiers.new("Mirror", "MIRROR")


def other_faces(source):
    first, second = (source.modifiers.new("Triangles", "TRIANGULATE") for _ in range(2))
    first.quad_method, second.quad_method = "FIXED", "FIXED_ALTERNATE"
    keyframes(first, "show_viewport", {3: True, 4: False})


def not_a_number(source):
    source.data.shape_keys.key_blocks["Smile"].points.foreach_set("co", np.full(3 * 49, np.nan, "f4"))
    source.data.shape_keys.animation_data_clear()
    keyframes(source.data.shape_keys.key_blocks["Smile"], "value", {3: 0.0, 4: 1.0})


@pytest.mark.parametrize(
    ("spoil", "words"), [(built, "vertices"), (merged, "vertices"), (other_faces, "other faces"), (not_a_number, "NaN")]
)
@pytest.mark.parametrize(("operator", "name"), [("compress", "old.mcodec"), ("export_input", "old.pc2")])
def test_a_mesh_that_cannot_be_stored_names_the_object_and_first_frame(spoil, words, operator, name, scene, tmp_path):
    spoil(keyed("Hero"))
    (tmp_path / name).write_bytes(b"old")
    scene.frame_set(2)
    before = snapshot()
    with pytest.raises(RuntimeError, match=f'"Hero".*{words}.* at frame 4'):
        getattr(bpy.ops.meshcodec, operator)(filepath=str(tmp_path / name))
    assert snapshot() == before
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_edit_mode_gives_the_edited_and_animated_mesh(tmp_path):
    source = keyed()
    truth = played(source, FRAMES)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.flip_normals()
    result = sampled(tmp_path)
    assert source.mode == "EDIT"
    assert distance(result.positions, truth) < ROUNDING
    a, b, c = result.positions[0][result.faces[0][:3]]
    assert np.cross(b - a, c - a)[2] < 0


def test_linked_library_data(tmp_path):
    truth = played(keyed(), FRAMES)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, linked):
        linked.objects = ["Keyed"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    select(linked.objects[0])
    assert distance(sampled(tmp_path, frame_end=6).positions, truth) < ROUNDING


def test_two_objects_that_share_a_mesh(file):
    first, second = keyed("First"), waving("Second")
    second.data, second.location = first.data, (3, 0, 0)
    select(first, second)
    bpy.ops.meshcodec.compress(filepath=file, max_error=0.001)
    imported(file)
    for source in (first, second):
        assert distance(played(bpy.data.objects[f"{source.name}.001"], FRAMES), played(source, FRAMES)) <= 0.001


def test_frame_rate_and_unit_scale_are_kept_and_lengths_are_in_the_scenes_units(scene, tmp_path, file, said):
    waving()
    scene.render.fps, scene.render.fps_base, scene.unit_settings.scale_length = 30, 1.001, 0.01
    result = sampled(tmp_path)
    assert (result.fps, result.unit_scale) == (30 / 1.001, 0.01)
    assert addon("wording").length_text(scene, 0.25) == "2.5 mm"
    bpy.ops.meshcodec.compress(filepath=file, max_error=0.001)
    assert said("INFO").endswith(("µm", "μm"))
    imported(file)
    assert not said("WARNING")
    scene.unit_settings.scale_length = 1
    imported(file)
    assert "Scale 0.01" in said("WARNING")


def test_more_objects_than_files_may_be_open(scene, file):
    resource = pytest.importorskip("resource")
    bpy.ops.mesh.primitive_plane_add()
    for _ in range(149):
        scene.collection.objects.link(bpy.context.object.copy())
    bpy.ops.object.select_all(action="SELECT")
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (128, limits[1]))
    try:
        bpy.ops.meshcodec.compress(filepath=file, codec="wavelet")
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert len(mc.info(file).objects) == 150


def test_an_exported_sequence_spares_files_that_only_look_like_its_frames(tmp_path):
    keyed("Grid")
    others = [tmp_path / "Grid_1.obj", tmp_path / "Grid_20261101.obj"]
    for other in others:
        other.write_bytes(b"mine")
    with suppress(RuntimeError):
        bpy.ops.meshcodec.export_input(filepath=str(tmp_path / "Grid.obj"))
    assert [other.read_bytes() for other in others] == [b"mine", b"mine"]


def test_an_export_replaces_a_file_of_a_derived_name_only_if_it_wrote_it(tmp_path):
    select(keyed("A"), waving("B"))
    for _ in range(2):
        bpy.ops.meshcodec.export_input(filepath=str(tmp_path / "shot.pc2"))
    (tmp_path / "shot_A.pc2").unlink()
    (tmp_path / "shot_B.pc2").write_bytes(b"mine")
    with pytest.raises(RuntimeError, match=r"shot_B\.pc2 is in the way"):
        bpy.ops.meshcodec.export_input(filepath=str(tmp_path / "shot.pc2"))
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"mine"]
