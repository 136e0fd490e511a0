"""Bake, Restore and Discard."""

import re
from itertools import islice

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.host import Target
from tests.blender.reading import Nodes, in_viewport, same_points
from tests.blender.scenes import (
    addon,
    cloth,
    distance,
    evaluated,
    grid,
    imported,
    keyed,
    keyframes,
    played,
    reopened,
    select,
    snapshot,
    waving,
)

FRAMES = range(1, 13)
PRESETS = {"DRAFT": (0.005, 12), "STANDARD": (0.001, 3), "HERO": (0.0001, 0.75)}
ops = bpy.ops.meshcodec


@pytest.fixture(autouse=True)
def longer(scene):
    scene.frame_end = FRAMES[-1]


def lined_cloth():
    sheet = cloth()
    sheet.location, sheet.rotation_euler = (1, 2, 3), (0.2, 0, 1)
    sheet.modifiers.new("Subdivision", "SUBSURF").render_levels = 1
    sheet.modifiers.new("Solidify", "SOLIDIFY").thickness = 0.001
    return [sheet]


def rig():
    bpy.ops.object.armature_add()
    bone = bpy.context.object.pose.bones[0]
    bone.rotation_mode = "XYZ"
    keyframes(bone, "rotation_euler", {1: (0, 0, 0), 12: (1, 0.3, 0)})
    keyframes(bpy.context.object, "location", {1: (0, 0, 0), 12: (1, 0, 0)})
    return bpy.context.object


def character():
    """A skinned body with a driven shape key, a cape that its parent deforms, and a prop that a constraint holds."""
    armature, body, cape, prop = rig(), keyed("Body"), grid("Cape"), grid("Prop", 2)
    for skin in body, cape:
        group = skin.vertex_groups.new(name="Bone")
        for vertex in skin.data.vertices:
            group.add([vertex.index], (vertex.co.y + 1) / 2, "REPLACE")
        skin.parent = armature
    body.modifiers.new("Armature", "ARMATURE").object = armature
    body.modifiers.new("Mirror", "MIRROR").use_mirror_merge = False
    body.data.shape_keys.key_blocks["Smile"].driver_add("value").driver.expression = "frame / 12"
    cape.parent_type, cape.location.z = "ARMATURE", 1
    cape.matrix_parent_inverse.translation = (0, 0, 0.5)
    prop.parent, prop.parent_type, prop.parent_bone = armature, "BONE", "Bone"
    prop.constraints.new("DAMPED_TRACK").target = cape
    prop.driver_add("location", 0).driver.expression = "frame / 5"
    keyframes(prop, "delta_location", {1: (0, 0, 0), 12: (0, 1, 0)})
    return [body, cape, prop]


def debris():
    bpy.ops.mesh.primitive_plane_add(size=30)
    bpy.ops.rigidbody.object_add(type="PASSIVE")
    bpy.context.scene.rigidbody_world.point_cache.frame_end = FRAMES[-1]
    rocks = []
    for index in range(4):
        bpy.ops.mesh.primitive_cube_add(
            size=0.3, location=(0.05 * index, 0, 0.3 + 0.45 * index), rotation=(index, 1, 0)
        )
        bpy.ops.rigidbody.object_add()
        rocks.append(bpy.context.object)
    rocks[3].location.y = 8  # with all four in the pile, Blender itself simulates one run in a hundred another way
    keyframes(rocks[3].rigid_body, "kinematic", {1: True, 3: False})
    return rocks


def poses(names):
    return {name: played(bpy.data.objects[name], FRAMES) for name in names}


def bake(*objects, **settings):
    select(*objects)
    assert ops.bake(**settings) == {"FINISHED"}


def assert_within(before, after, preset="STANDARD"):
    share, degrees = PRESETS[preset]
    for name, original in before.items():
        faces = [face.vertices[:] for face in evaluated(bpy.data.objects[name]).data.polygons]
        errors = mc.compare(mc.Animation(original, faces), mc.Animation(after[name], faces))
        assert errors.max_error <= share * np.linalg.norm(np.ptp(original, axis=1), axis=1).max()
        assert errors.normal_error <= degrees


def assert_same(before):
    for name, now in poses(before).items():
        assert distance(now, before[name]) == 0


def stack(target):
    return [(one.type, one.show_viewport, one.show_render) for one in target.modifiers]


def datablocks():
    return snapshot()["datablocks"]


def save_and_open(folder):
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(folder / "shot.blend"))


@pytest.mark.parametrize(
    ("make", "preset"), [(lined_cloth, "DRAFT"), (lined_cloth, "HERO"), (character, "STANDARD"), (debris, "STANDARD")]
)
def test_what_plays_keeps_the_preset_and_restore_is_exact(make, preset, tmp_path):
    objects = make()
    before = poses(one.name for one in objects)
    places = [(one.parent and one.parent.name, one.vertex_groups.keys()) for one in objects]
    save_and_open(tmp_path)
    blocks = datablocks()
    bake(*(bpy.data.objects[name] for name in before), preset=preset)
    save_and_open(tmp_path)
    objects = [bpy.data.objects[name] for name in before]
    assert [(one.parent and one.parent.name, one.vertex_groups.keys()) for one in objects] == places
    assert_within(before, poses(before), preset)
    assert ops.restore() == {"FINISHED"}
    assert_same(before)
    assert datablocks() == blocks


def test_after_discard_it_plays_without_the_rig_and_the_extension(tmp_path):
    objects = character() + debris()
    before = poses(one.name for one in objects)
    bake(*objects)
    assert ops.discard() == {"FINISHED"}
    assert [one.type for one in objects[0].modifiers] == ["NODES", "SMOOTH"]
    assert not any(one.constraints or one.rigid_body for one in objects)
    assert not (bpy.data.shape_keys or objects[2].animation_data.drivers or ops.restore.poll())
    bpy.data.objects["Armature"].pose.bones[0].driver_add("scale", 0).driver.expression = "3"
    del before["Prop"]  # which hangs on that bone
    assert_within(before, reopened(tmp_path, FRAMES))


def test_trailing_modifiers_stay_live_unless_a_script_says_otherwise(said):
    (sheet,) = lined_cloth()
    sheet.modifiers.new("Triangulate", "TRIANGULATE")
    sheet.modifiers.new("Collision", "COLLISION")
    sheet.data.materials.append(bpy.data.materials.new("Silk"))
    bake(sheet)
    assert [kind for kind, shown, _ in stack(sheet) if not shown] == ["CLOTH"]
    assert (len(sheet.data.vertices), sheet.data.materials.keys(), sheet.data.uv_layers.keys()) == (
        49,
        ["Silk"],
        ["UVMap"],
    )
    assert "7.06 kB as a plain cache" in said("INFO")
    sheet.modifiers.remove(sheet.modifiers["Triangulate"])
    bake(sheet, live_modifiers=False)
    assert [kind for kind, shown, _ in stack(sheet) if shown] == ["NODES", "SMOOTH", "COLLISION"]
    assert len(sheet.data.vertices) == 2 * 13**2


def test_a_live_modifier_that_magnifies_the_error_makes_the_cage_finer():
    target = waving(cuts=20)
    target.modifiers.new("Solidify", "SOLIDIFY").thickness = 0.5
    before = played(target, FRAMES)
    bake(target, max_error=0.01)
    assert 0.001 < distance(played(target, FRAMES), before) <= 0.01


def test_close_layers_stay_apart():
    layers = waving("Under", 12), waving("Over", 12)
    layers[1].location.z = 0.001
    bake(*layers, preset="DRAFT")
    assert (played(layers[1], FRAMES) - played(layers[0], FRAMES))[..., 2].min() > 0


@pytest.mark.parametrize("target", [{"kg_error": 0.5}, {"size_kb": 3}])
@pytest.mark.any_blender
def test_targets_that_are_no_bound(target):
    wave = waving(cuts=12)
    before = played(wave, FRAMES)
    bake(wave, **target)
    errors = mc.compare(mc.Animation(before), mc.Animation(played(wave, FRAMES)))
    assert 0 < errors.kg_error <= target.get("kg_error", 2)


def test_baking_again_starts_from_the_former_set_up():
    objects = character() + debris()
    before, blocks = poses(one.name for one in objects), datablocks()
    bake(*objects, preset="DRAFT")
    bake(*objects, preset="HERO")
    assert_within(before, poses(before), "HERO")
    assert objects[0].modifiers.keys() == ["MeshCodec Player", "Use Texture Mesh", "Armature", "Mirror"]
    ops.restore()
    assert_same(before)
    assert datablocks() == blocks


@pytest.mark.parametrize("again", [False, True])
def test_a_cancel_at_any_step_changes_nothing(again, scene, tmp_path):
    objects = [*lined_cloth(), *character()[1:], *debris()[2:]]
    select(*objects)
    if again:
        ops.bake(frame_end=3)
    before, state = poses(one.name for one in objects), (snapshot(), list(map(stack, objects)))
    baking, span = addon("scene.baking.baking"), addon("scene.reading.sampling").FrameRange(1, 3, 1)
    order = baking.Order(addon("scene.baking.takes").Sampler(tmp_path, span, False, ()), Target.of())
    space, cancels = addon("jobs.workspace").Workspace(tmp_path, use_child=False, allowance=(1, None)), 0
    with addon("jobs.steps").collecting_warnings([]):
        while next(islice(steps := baking.bake(objects, order, space), 6 * cancels, None), None):
            steps.close()
            assert (snapshot(), list(map(stack, objects))) == state
            assert scene.rigidbody_world.point_cache.is_baked == again
            assert_same(before)
            cancels += 1
    assert cancels >= 5


def test_other_rigid_bodies_and_children_keep_their_paths(scene, said):
    rocks, moss = debris(), grid("Moss", 1)
    moss.parent, moss.location = rocks[1], (3, 0, 0)
    before = poses([rocks[0].name, rocks[2].name, rocks[3].name, "Moss"])
    bake(rocks[1])
    assert "world's cache is baked" in said("WARNING")
    for name, now in poses(before).items():
        assert distance(now, before[name]) < 1e-5
    ops.restore()
    assert not scene.rigidbody_world.point_cache.is_baked
    assert_same(before)


def test_a_cloth_on_a_baked_collider(said):
    ground, sheet = waving("Ground"), cloth()
    ground.location.z = -0.6
    ground.modifiers.new("Subdivision", "SUBSURF").render_levels = 1
    ground.modifiers.new("Collision", "COLLISION")
    before = poses(["Ground", "Cloth"])
    bake(ground)
    assert 'simulation of "Cloth" may run another way' in said("WARNING")
    bake(ground, sheet)
    assert not said("WARNING")
    assert_within(before, poses(before))
    select(sheet)
    ops.restore()
    assert "Restore that too" in said("WARNING")


def test_restoring_a_part_of_the_debris_warns(said):
    bake(*(rocks := debris()))
    select(rocks[0])
    ops.restore()
    assert "may fall another way" in said("WARNING")


def test_keys_on_switches_and_a_shared_action():
    target, twin = waving(), waving("Twin")
    keyframes(target.modifiers["Wave"], "show_viewport", {1: False, 4: True})
    keyframes(target, "scale", {1: (-1, 1, 1), 6: (0, 0, 0), 12: (-2, 1, 1)})
    twin.animation_data_create().action = target.animation_data.action
    if bpy.app.version >= (4, 4):
        twin.animation_data.action_slot = target.animation_data.action_slot
    before = poses(["Wave", "Twin"])
    bake(target, max_error=0.001)
    assert distance(played(target, FRAMES), before["Wave"]) <= 0.001
    assert_same({"Twin": before["Twin"]})
    ops.restore()
    assert_same(before)


def soft_body():
    target = grid()
    target.modifiers.new("Soft Body", "SOFT_BODY").settings.use_goal = False
    return target


def sculpt():
    target = waving()
    bpy.ops.object.multires_subdivide(modifier=target.modifiers.new("Multires", "MULTIRES").name)
    return target


def baked_cloth():
    """Only its cache still knows how it fell."""
    (target,) = lined_cloth()
    target.modifiers["Cloth"].point_cache.frame_end = FRAMES[-1]
    with bpy.context.temp_override(point_cache=target.modifiers["Cloth"].point_cache):
        bpy.ops.ptcache.bake(bake=True)
    target.modifiers["Cloth"].settings.effector_weights.gravity = 0.1
    return target


def thickening():
    """A live modifier reads weights that a baked one animates."""
    target = waving()
    target.vertex_groups.new(name="Thick").add(range(49), 1, "REPLACE")
    near = target.modifiers.new("Near", "VERTEX_WEIGHT_PROXIMITY")
    near.vertex_group, near.target, near.proximity_mode = "Thick", bpy.data.objects.new("Empty", None), "GEOMETRY"
    shell = target.modifiers.new("Solidify", "SOLIDIFY")
    shell.vertex_group, shell.thickness = "Thick", 0.2
    return target


@pytest.mark.parametrize("make", [soft_body, sculpt, baked_cloth, thickening])
def test_modifiers_that_hold_data_of_their_own(make):
    before = poses([(target := make()).name])
    bake(target)
    assert_within(before, poses(before))
    ops.restore()
    assert_same(before)


def test_instances_that_nodes_make_beside_a_mesh():
    target = waving(cuts=2)
    nodes = Nodes(target)
    nodes.give(nodes.input, nodes.add("InstanceOnPoints", nodes.input, Instance=nodes.add("MeshCube")))
    before = [in_viewport(target, frame) for frame in (1, 7)]
    bake(target, max_error=5e-5)
    assert not any(shown for kind, shown, _ in stack(target)[3:])
    assert all(same_points(in_viewport(target, frame), own) for frame, own in zip((1, 7), before, strict=True))


def test_discard_tells_what_a_cloth_with_a_baked_cache_adds_to_the_blend(tmp_path, said):
    def saved():
        bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"), compress=True)
        return (tmp_path / "shot.blend").stat().st_size

    empty, target = saved(), cloth()
    bpy.ops.ptcache.bake_all()
    bake(target)
    kept = saved()
    ops.discard()
    told = 1000 * float(re.search(r"The rest takes ([\d.]+) kB", said("INFO"))[1])
    assert saved() - empty == pytest.approx(told, rel=0.1)
    assert kept - empty > 2 * told


def test_a_mesh_cache_under_time_stretching(scene, file, tmp_path):
    waving()
    ops.compress(filepath=file)
    target = imported(file, mode="CACHE")
    scene.render.frame_map_new = 200
    before = poses([target.name])
    bake(target)
    ops.discard()
    assert not bpy.data.texts
    assert_within(before, poses(before))


def test_refusals(tmp_path):
    select(grid())
    with pytest.raises(RuntimeError, match=r'nothing to bake: .* "Grid"'):
        ops.bake()
    bpy.ops.object.text_add()
    with pytest.raises(RuntimeError, match=r'Only meshes.* "Text"'):
        ops.bake()
    (growing := waving()).modifiers.new("Build", "BUILD").frame_duration = 9
    state = snapshot()
    with pytest.raises(RuntimeError, match="topology must not change"):
        ops.bake()
    assert snapshot() == state
    bpy.data.libraries.write(str(tmp_path / "library.blend"), {growing})
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), link=True) as (_, linked):
        linked.objects = ["Wave"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    select(linked.objects[0])
    with pytest.raises(RuntimeError, match="linked from a library"):
        ops.bake()


def command(*words):
    return addon("command").run(["bake", *map(str, words)])


@pytest.mark.parametrize("keep", [False, True])
def test_the_command_writes_another_blend(keep, tmp_path, capsys):
    before = poses(one.name for one in lined_cloth())
    save_and_open(tmp_path)
    shot, small = tmp_path / "shot.blend", tmp_path / "small.blend"
    saved = shot.read_bytes()
    small.write_text("mine")
    assert (command("-o", shot, "--force"), command("-o", small), command("-o", tmp_path / "a.mcodec")) == (1, 1, 1)
    assert (small.read_text(), capsys.readouterr().err.count("error")) == ("mine", 3)
    assert command("-o", "//small.blend", "--force", "--max-error", "1mm", *["--keep-setup"] * keep) == 0
    assert "shot.blend was" in capsys.readouterr().out
    assert (shot.read_bytes(), len(list(tmp_path.iterdir()))) == (saved, 2)
    bpy.ops.wm.open_mainfile(filepath=str(small))
    assert ("Cloth" in bpy.data.objects["Cloth"].modifiers, ops.restore.poll()) == (keep, keep)
    assert 0 < distance(poses(before)["Cloth"], before["Cloth"]) <= 0.001
