"""The Geometry Nodes mode. What all modes share is tested with the others."""

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.host.work import TYPES
from tests.blender.scenes import (
    addon,
    distance,
    evaluated,
    imported,
    in_fresh_blender,
    keyframes,
    played,
    select,
    waving,
)
from tests.blender.test_building import (
    CORNERS,
    SIDES,
    WOBBLE,
    carried,
    instances_now,
    on_frames,
    random_values,
    track,
    values_of,
)
from tests.blender.test_jobs import import_steps
from tests.blender.test_look import differing_share, figure, rendered, set_stage
from tests.playback.test_form import ripples

TOLERANCE = 0.002


def nodes_of(shot, folder, **settings):
    mc.save(shot, folder / "shot.npz")
    return imported(folder / "shot.npz", **{"mode": "NODES", "tolerance": TOLERANCE, "frame_start": 1} | settings)


def tables(part):
    return [one for one in bpy.data.objects if part in one.name]


def setting(modifier, name):
    """The owner and the path of one of a modifier's inputs."""
    key = modifier.node_group.interface.items_tree[name].identifier
    if hasattr(modifier, "properties"):
        return getattr(modifier.properties.inputs, key), "value"
    return modifier, f'["{key}"]'


def change(modifier, name, value):
    owner, path = setting(modifier, name)
    if path == "value":
        owner.value = value
    else:
        owner[path[2:-2]] = value
    modifier.id_data.update_tag()


_SURVIVAL = """
OWN = {"position", "sharp_face", "sharp_edge", "material_index", "custom_normal"}  # the last three are the importers'

def poses(name, frames):
    result = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame), subframe=frame % 1)
        now = bpy.context.scene.objects[name].evaluated_get(bpy.context.evaluated_depsgraph_get())
        assert {one.name for one in now.data.attributes if one.name[0] != "."} <= OWN
        result.append([now.matrix_world @ vertex.co for vertex in now.data.vertices])
    return result

ops, found, halves = bpy.ops, {}, np.arange(1, 63, 0.5)
assert not dir(ops.meshcodec)
ops.wm.open_mainfile(filepath="saved.blend", use_scripts=False)
found["opened"] = poses("Sheet", halves)
ops.object.duplicate()
bpy.data.objects.remove(bpy.data.objects["Sheet"])
bpy.data.orphans_purge(do_recursive=True)
found["duplicated"] = poses("Sheet.001", halves)
for way in ("link", "append"):
    ops.wm.read_homefile(use_empty=True)
    getattr(ops.wm, way)(directory=FOLDER + "/saved.blend/Object/", filename="Sheet")
    assert [one.name for one in bpy.context.scene.objects if one.visible_get()] == ["Sheet"]
    found[way] = poses("Sheet", halves)
ops.wm.open_mainfile(filepath="saved.blend")
bpy.context.scene.frame_end = 60
ops.wm.alembic_export(filepath="a.abc", as_background_job=False)
ops.wm.usd_export(filepath="a.usdc", export_animation=True)
for name, load in (("a.abc", ops.wm.alembic_import), ("a.usdc", ops.wm.usd_import)):
    ops.wm.read_homefile(use_empty=True)
    load(filepath=FOLDER + "/" + name)
    (mesh,) = [one for one in bpy.context.scene.objects if one.type == "MESH"]
    found[name] = poses(mesh.name, range(1, 61))
np.savez("found.npz", **found)
"""


def test_every_frame_and_subframe_plays_wherever_it_goes_without_the_extension(tmp_path):
    shot = ripples(60).replace(name="Sheet")
    shot.positions[:] += np.random.default_rng(0).normal(0, TOLERANCE, shot.positions.shape)
    nodes_of(shot, tmp_path, loop=True)
    assert len(tables("weights")) > 1
    assert all(len(one.data.vertices) for one in tables("corrections"))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    in_fresh_blender(f"FOLDER = {str(tmp_path)!r}\n{_SURVIVAL}", tmp_path)
    halves = np.arange(124)
    between = (shot.positions[halves // 2 % 60] + shot.positions[(halves + 1) // 2 % 60]) / 2
    for way, poses in np.load(tmp_path / "found.npz").items():
        assert TOLERANCE / 2 < distance(poses, shot.positions if "." in way else between) <= TOLERANCE, way


def test_start_speed_and_loop_can_be_changed_and_keyed(tmp_path):
    poses = (shot := ripples(8)).positions
    result = nodes_of(shot, tmp_path)
    player = result.modifiers[0]
    for name, value in (("Start", 11.0), ("Speed", 2.0), ("Loop", True)):
        change(player, name, value)
    assert distance(played(result, [10, 11, 12, 15]), poses[[6, 0, 2, 0]]) <= TOLERANCE
    for frame, start in ((20, 20.0), (30, 29.0)):
        change(player, "Start", start)
        owner, path = setting(player, "Start")
        owner.keyframe_insert(path, frame=frame)
    assert distance(played(result, [20, 30]), poses[[0, 2]]) <= TOLERANCE


def test_by_default_each_object_keeps_its_own_accuracy_and_shading(file, said):
    shot = ripples(12)
    mc.encode_file([shot.replace(name="A"), shot.replace(name="B", positions=50 * shot.positions)], file, preset="hero")
    imported(file, mode="NODES", tolerance=0, frame_start=1)
    assert "as Geometry Nodes, within" in said("INFO")
    for stated in mc.info(file).objects:
        decoded = mc.decode(file, name=stated.name)
        errors = mc.compare(decoded, decoded.replace(positions=played(bpy.data.objects[stated.name], range(1, 13))))
        assert stated.max_error / 4 < errors.max_error <= stated.max_error
        assert errors.normal_error <= stated.normal_error


@pytest.mark.parametrize("rigid", [False, True])
def test_joined_pieces_play_as_shapes_on_tracks_also_from_the_child_process(rigid, file):
    rng, sheet = np.random.default_rng(0), ripples(4)
    shape = sheet.positions[0]
    pieces = [carried(shape, track(turn=turn)) + rng.normal(size=3) for turn in (0.3, 1, 2)]
    positions = np.hstack([*pieces, sheet.positions, np.tile(shape + 5, (4, 1, 1))])
    faces = np.vstack([sheet.faces.corners.reshape(-1, 4) + index * len(shape) for index in range(5)])
    mc.encode_file(mc.Animation(positions, faces, frame_start=1), file, max_error=1e-4)
    steps, space = addon("jobs.steps"), addon("jobs.workspace")
    with space.workspace(use_child=rigid) as folder:
        settings = {"mode": "NODES", "tolerance": TOLERANCE, "scale": 2, "rigid": rigid}
        steps.finish(import_steps(space.user_path(file), folder, **settings))
    poses = 2 * mc.decode(file).positions
    assert distance(played(bpy.context.object, [1, 2, 3, 4, 1.5]), [*poses, poses[:2].mean(0)]) <= TOLERANCE
    assert sorted(len(one.data.vertices) for one in tables("weights")) == [12, len(shape)]


@pytest.mark.parametrize(("domain", "count"), [("POINT", 4), ("EDGE", 6), ("CORNER", 12)])
def test_attributes_are_compact_too(domain, count, tmp_path):
    kinds = ["FLOAT", "FLOAT2", "FLOAT_VECTOR", "FLOAT_COLOR", "QUATERNION", "FLOAT4X4", "INT"]
    attributes = {kind: mc.Attribute(random_values(kind, 4, count), domain, kind) for kind in kinds}
    attributes["FLOAT_COLOR"].values[:, 1] = 0
    shot = mc.Animation(WOBBLE, SIDES, attributes=attributes)
    result = nodes_of(shot, tmp_path, tolerance=0.1)
    assert len(tables("weights")) == len(kinds)
    order = [shot.edges.tolist().index(sorted(edge.vertices)) for edge in result.data.edges]
    for kind, attribute in shot.attributes.items():
        seen = on_frames(result, range(1, 5), lambda now, name=kind: values_of(now.data, name))
        expected = attribute.values[:, order] if domain == "EDGE" else attribute.values
        assert np.abs(seen - expected).max() <= (0.001 if TYPES[kind].dtype is np.float32 else 0), kind
    assert {one.name for one in evaluated(result).data.attributes} == {one.name for one in result.data.attributes}


@pytest.mark.parametrize(("kind", "sizes"), [("CURVES", [16] * 16), ("POINTS", [])])
def test_hair_and_points(kind, sizes, tmp_path):
    poses = ripples(6).positions
    result = nodes_of(mc.Animation(poses, kind=kind, curve_sizes=sizes), tmp_path)
    seen = on_frames(result, range(1, 7), lambda now: values_of(now.data, "position"))
    assert TOLERANCE / 2 < distance(seen, poses) <= TOLERANCE


def test_instances_keep_the_tolerance_at_their_vertices_and_may_come_and_go(file):
    shapes = [mc.Animation(WOBBLE, SIDES), mc.Animation(CORNERS[None] * 20, SIDES)]
    chosen, axes = np.arange(30) % 2, 3 * random_values("FLOAT3X3", 4, 30)
    axes[2, 1] = axes[:, 7] = 0
    attributes = {".shape": mc.Attribute(chosen), ".axes": mc.Attribute(axes)}
    origins = 9 * random_values("FLOAT_VECTOR", 4, 30)
    mc.encode_file(mc.Animation(origins, kind="INSTANCES", shapes=shapes, attributes=attributes), file, max_error=1e-3)

    def shown(**settings):
        bpy.ops.wm.read_homefile(use_empty=True)
        imported(file, frame_start=1, **settings)
        for frame in range(1, 5):
            bpy.context.scene.frame_set(frame)
            yield instances_now()

    exact, compact = list(shown()), list(shown(mode="NODES", tolerance=0.02))
    assert [len(frame) for frame in compact] == [29, 29, 28, 29]
    assert 0.002 < max(map(distance, exact, compact)) <= 0.02
    assert len(tables("weights")) == 3


def test_a_cycles_render_has_motion_blur(scene, tmp_path):
    sheet = ripples(3)
    result = nodes_of(sheet.replace(positions=sheet.positions + np.arange(3)[:, None, None] * (0.6, 0, 0)), tmp_path)
    set_stage([result], 2, side=48)
    scene.cycles.samples, partly_covered = 16, []
    for scene.render.use_motion_blur in (False, True):
        alpha = rendered([result], tmp_path / f"{len(partly_covered)}.png")[:, 3]
        partly_covered.append(((alpha > 0.1) & (alpha < 0.9)).sum())
    assert partly_covered[1] > 1.5 * partly_covered[0]


def test_a_bake_keeps_its_texture_in_place(tmp_path):
    set_stage(subjects := figure((1, 1, 1)), 4)
    before = rendered(subjects, tmp_path / "before.png")
    select(*subjects)
    bpy.ops.meshcodec.bake(preset="HERO")
    assert differing_share(before, rendered(subjects, tmp_path / "after.png")) < 0.01


def test_a_mesh_that_never_moves_gets_no_player(tmp_path):
    shot = ripples(1)
    result = nodes_of(shot.replace(positions=np.tile(shot.positions, (3, 1, 1))), tmp_path)
    assert (list(bpy.data.objects), result.modifiers[:]) == ([result], [])
    assert distance(played(result, [2]), shot.positions) == 0


@pytest.mark.parametrize("count", [16, 17])
@pytest.mark.any_blender
def test_many_rigid_objects_get_keys_and_not_a_player_each(count, file):
    rocks = [mc.Animation(carried(CORNERS + index, track()), SIDES, name=f"R{index}") for index in range(count)]
    mc.encode_file(rocks, file, max_error=1e-4)
    imported(file, mode="NODES", tolerance=TOLERANCE, frame_start=1, rigid=False)
    assert sum(len(one.modifiers) > 0 for one in bpy.context.scene.objects) == (count if count == 16 else 0)
    assert distance(played(bpy.data.objects["R3"], range(1, 5)), rocks[3].positions) <= TOLERANCE


@pytest.mark.parametrize("rigid", [False, True])
def test_the_message_says_what_the_modifier_cannot_retime(rigid, tmp_path, said):
    keyframes(waving(), "location", {1: (0, 0, 0), 6: (1, 0, 0)})
    bpy.ops.meshcodec.export_input(filepath=str(tmp_path / "shot.npz"))
    imported(tmp_path / "shot.npz", mode="NODES", tolerance=TOLERANCE, rigid=rigid)
    assert ("do not reach its keyframes" in said("INFO")) == rigid
