from pathlib import Path

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from tests.blender.scenes import (
    MODES,
    distance,
    grid,
    imported,
    in_fresh_blender,
    keyed,
    keyframes,
    played,
    quad,
    reopened,
    sampled,
    snapshot,
    waving,
)

CLOSE = 2e-4  # the tolerance that `imported` gives Compact, and rounding
every_mode = pytest.mark.parametrize("mode", MODES)


def test_one_or_two_frames_and_loops_play_without_the_extension(tmp_path):
    expected = {}
    for frames, loop, order in (
        (1, False, [0, 0, 0]),
        (1, True, [0, 0, 0]),
        (2, False, [0, 1, 1]),
        (2, True, [0, 1, 0]),
    ):
        path, positions = quad(tmp_path, frames)
        for mode in MODES:
            expected[imported(path, mode=mode, loop=loop).name] = positions[order]
    for name, poses in reopened(tmp_path, [1, 2, 3]).items():
        assert distance(poses, expected.pop(name)) < CLOSE, name
    assert not expected


@every_mode
@pytest.mark.parametrize("default", ["BEZIER", "CONSTANT"])
def test_subframes_lie_on_the_line_and_the_ends_hold(mode, default, tmp_path):
    bpy.context.preferences.edit.keyframe_new_interpolation_type = default
    path, poses = quad(tmp_path)
    expected = [poses[0], 0.75 * poses[0] + 0.25 * poses[1], (poses[2] + poses[3]) / 2, poses[3], poses[3]]
    try:
        assert distance(played(imported(path, mode=mode), [-20, 1.25, 3.5, 4.5, 900]), expected) < CLOSE
    finally:
        bpy.context.preferences.edit.keyframe_new_interpolation_type = "BEZIER"


@every_mode
def test_start_speed_and_loop(mode, tmp_path):
    path, poses = quad(tmp_path, frame_start=-4, frame_step=2)
    assert distance(played(imported(path, mode=mode), [-4, -2, 0, 2]), poses) < CLOSE
    assert distance(played(imported(path, mode=mode, frame_start=10, speed=4), [10, 10.5, 11, 11.5]), poses) < CLOSE
    looping = imported(path, mode=mode, frame_start=-3, speed=2, loop=True)
    assert distance(played(looping, range(-7, 9)), np.tile(poses, (4, 1, 1))) < CLOSE
    assert distance(played(looping, [0.5, 4.5]), [(poses[3] + poses[0]) / 2] * 2) < CLOSE


def test_another_frame_rate_plays_frame_for_frame_with_a_notice_or_is_retimed(tmp_path, said):
    path, poses = quad(tmp_path, 6, fps=30)
    assert distance(played(imported(path), range(1, 7)), poses) < CLOSE
    assert "30 fps" in said("WARNING")
    assert "Retime" in said("WARNING")
    assert distance(played(imported(path, retime=True), [1, 1.8, 5]), poses[[0, 1, 5]]) < CLOSE
    assert not said("WARNING")


def test_an_obj_stands_as_blenders_importer_places_it(tmp_path, file):
    folder, poses = quad(tmp_path, name="frames")
    mc.encode_file(mc.load(folder), file, max_error=1e-4)
    bpy.ops.wm.obj_import(filepath=str(min(folder.glob("*.obj"))))
    reference = played(bpy.context.object, [1])
    for path in (folder, max(folder.glob("*.obj")), file):
        assert distance(played(imported(path), [1]), reference) < CLOSE
        assert distance(played(imported(path, up_axis="Z", scale=0.5), range(1, 5)), poses / 2) < CLOSE


@every_mode
def test_onto_a_mesh_keeps_the_users_work_and_mixes_nothing_in(mode, tmp_path, said):
    waving()
    first = sampled(tmp_path)
    mc.save(first.replace(positions=first.positions[::-1]), tmp_path / "reversed.npz")
    target, material = keyed("Target"), bpy.data.materials.new("Silk")
    target.data.materials.append(material)
    target.vertex_groups.new(name="Hem").add([3], 0.5, "REPLACE")
    target.modifiers.new("Split", "TRIANGULATE")
    keyframes(target, "location", {1: (0, 0, 0), 6: (2, 1, 0)})
    target.scale, target.show_only_shape_key = (2, 1, 3), True
    twin = grid("Twin")
    twin.data = old_mesh = target.data
    own_motion, action = played(twin, range(1, 7)), target.animation_data.action

    for name, expected in (("sampled.npz", first.positions), ("reversed.npz", first.positions[::-1])):
        assert imported(tmp_path / name, mode=mode, onto="Target") == target
        assert distance(played(target, range(1, 7)), expected) < CLOSE
        assert name != "sampled.npz" or f'"{old_mesh.name}"' in said("WARNING")
    assert distance(played(twin, range(1, 7)), own_motion) == 0
    assert old_mesh.use_fake_user
    assert [key.name for key in old_mesh.shape_keys.key_blocks] == ["Basis", "Smile"]
    assert (target.animation_data.action, target.data.materials[:]) == (action, [material])
    assert target.vertex_groups["Hem"].weight(3) == 0.5
    playback = {"CACHE": ["MESH_CACHE"], "NODES": ["NODES", "SMOOTH"]}.get(mode, [])
    assert [modifier.type for modifier in target.modifiers if modifier.show_render] == [*playback, "TRIANGULATE"]
    assert len([one for one in bpy.data.objects if mode != "NODES" or one.users_scene]) == 3
    assert all(keys.user for keys in bpy.data.shape_keys)


def test_onto_in_local_space_follows_the_object_and_names_other_deformers(tmp_path, said):
    path, poses = quad(tmp_path, name="local.pc2")
    target = grid("Target", cuts=1)
    target.location = (5, 0, 0)
    target.modifiers.new("Lift", "DISPLACE").direction = "Z"
    bpy.ops.object.mode_set(mode="EDIT")
    imported(path, onto="Target", local_space=True)
    assert distance(played(target, range(1, 5)), poses + np.array([5, 0, 0.5])) < CLOSE
    assert 'still deformed by "Lift"' in said("WARNING")


def test_points_bad_faces_and_clashing_names_give_a_valid_mesh(tmp_path, said):
    poses = quad(tmp_path)[1]
    mc.save(mc.Animation(poses), tmp_path / "points.npz")
    assert distance(played(imported(tmp_path / "points.npz"), range(1, 5)), poses) < CLOSE
    layers = {"uv_maps": {"position": np.ones((6, 2))}, "colors": {"position": mc.ColorAttribute(np.ones((4, 4)))}}
    mc.save(mc.Animation(poses, [[0, 1, 2], [0, 3, 3]], **layers), tmp_path / "odd.npz")
    odd = imported(tmp_path / "odd.npz")
    assert "repeat a vertex" in said("WARNING")
    assert (odd.data.validate(), len(odd.data.polygons), len(odd.data.uv_layers)) == (False, 1, 1)
    assert distance(played(odd, range(1, 5)), poses) < CLOSE


def cut_off(path):
    path.write_bytes(path.read_bytes()[:-30])


def with_nan(path):
    path.write_bytes(path.read_bytes()[:-4] + np.float32("nan").tobytes())


@pytest.mark.parametrize(
    ("name", "spoil", "settings", "message"),
    [
        ("a.pc2", None, {"onto": "Cube"}, r'has 4 vertices, but "Cube" has 8'),
        ("a.pc2", None, {"onto": "Nobody"}, "no mesh object"),
        ("a.pc2", with_nan, {"mode": "CACHE"}, "NaN"),
        ("a.pc2", cut_off, {}, "cut off"),
        ("a.mcodec", Path.unlink, {}, "a.mcodec"),
        ("a.mcodec", cut_off, {}, "cut off"),
        ("a.mcodec", lambda path: path.write_text("<html>" * 20), {}, "not a MeshCodec file"),
        ("a.mcodec", None, {"mode": "COMPACT", "tolerance": 1e-9}, "too fine"),
    ],
)
def test_a_bad_import_is_one_error_and_changes_nothing(name, spoil, settings, message, tmp_path):
    source, _ = quad(tmp_path, name="a.pc2")
    mc.encode_file(mc.load(source), tmp_path / "a.mcodec", "wavelet")
    if spoil:
        spoil(tmp_path / name)
    bpy.ops.mesh.primitive_cube_add()
    before = snapshot(), set(tmp_path.iterdir())
    with pytest.raises(RuntimeError, match=message) as caught:
        imported(tmp_path / name, **settings)
    assert len(str(caught.value).strip().splitlines()) == 1
    assert (snapshot(), set(tmp_path.iterdir())) == before


@pytest.mark.any_blender
def test_a_long_shot_gets_absolute_keys_and_one_curve(tmp_path, said):
    """Relative keys would need a curve each, and take hundreds of times as long to play."""
    assert imported(quad(tmp_path, 200)[0]).data.shape_keys.use_relative
    assert "key per frame" in said("INFO")
    bpy.ops.object.delete()
    path, poses = quad(tmp_path, 5000)
    long = imported(path)
    assert not long.data.shape_keys.use_relative
    assert "for glTF or FBX" in said("INFO")
    assert distance(played(long, range(1, 5001)), poses) < 1e-6


def test_a_cache_lies_beside_the_blend_moves_with_it_and_replaces_nothing(tmp_path):
    path, poses = quad(tmp_path)
    shot = tmp_path / "shot"
    shot.mkdir()
    (shot / "a_Quad.pc2").write_bytes(b"the user's")
    bpy.ops.wm.save_as_mainfile(filepath=str(shot / "a.blend"))
    assert imported(path, mode="CACHE").modifiers[0].filepath == "//a_Quad_2.pc2"
    assert (shot / "a_Quad.pc2").read_bytes() == b"the user's"
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.open_mainfile(filepath=str(shot.rename(tmp_path / "moved") / "a.blend"))
    assert distance(played(bpy.data.objects["Quad"], range(1, 5)), poses) < CLOSE


_ONWARD = """
def poses(frames):
    result = []
    for frame in frames:
        bpy.context.scene.frame_set(frame)
        (one,) = [one for one in bpy.context.scene.objects if one.type == "MESH"]
        now = one.evaluated_get(bpy.context.evaluated_depsgraph_get())
        local, matrix = np.empty((len(now.data.vertices), 3), "f4"), np.array(now.matrix_world)
        now.data.attributes["position"].data.foreach_get("vector", local.ravel())
        result.append(local @ matrix[:3, :3].T + matrix[:3, 3])
    return result

ops = bpy.ops
FORMATS = {
    "abc": (ops.wm.alembic_export, ops.wm.alembic_import, {"as_background_job": False}, {"as_background_job": False}),
    "glb": (ops.export_scene.gltf, ops.import_scene.gltf, {"export_normals": False}, {}),
    "fbx": (ops.export_scene.fbx, ops.import_scene.fbx, {"bake_anim_simplify_factor": 0}, {}),
}
for mode, suffix in CASES:
    export, load, export_options, load_options = FORMATS[suffix]
    ops.wm.open_mainfile(filepath=mode + ".blend")
    frames = range(1, bpy.context.scene.frame_end + 1)
    export(filepath=f"{mode}.{suffix}", **export_options)
    ops.wm.read_homefile(use_empty=True)
    load(filepath=f"{mode}.{suffix}", **load_options)
    np.save(f"{mode}.{suffix}.npy", poses(frames))
"""


def exported_onward(folder, cases):
    """Export each mode's .blend in a format, import that, and give its positions."""
    in_fresh_blender(f"CASES = {cases}\n{_ONWARD}", folder)
    return [np.load(folder / f"{mode}.{suffix}.npy") for mode, suffix in cases]


def save_alone(folder, path, mode, frames, **settings):
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = frames
    result = imported(path, mode=mode, **settings)
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / f"{mode}.blend"))
    return result


def test_it_still_animates_after_alembic_gltf_and_fbx(tmp_path):
    path, poses = quad(tmp_path)
    for mode in MODES:
        save_alone(tmp_path, path, mode, 4)
    cases = [(mode, "abc") for mode in MODES] + [(mode, to) for mode in ("FRAMES", "COMPACT") for to in ("glb", "fbx")]
    for case, result in zip(cases, exported_onward(tmp_path, cases), strict=True):
        assert distance(result, poses) < CLOSE, case


@pytest.mark.any_blender
def test_a_compact_flag_survives_gltf(sequence, data_folder, tmp_path):
    poses = sequence("flag").positions
    tolerance = 0.005 * np.linalg.norm(np.ptp(poses[0], axis=0))
    flag = save_alone(tmp_path, data_folder / "flag.npz", "COMPACT", len(poses), tolerance=0)
    assert len(flag.data.shape_keys.key_blocks) <= 40
    assert distance(exported_onward(tmp_path, [("COMPACT", "glb")])[0], poses) <= tolerance
