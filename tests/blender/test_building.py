"""All that an `Animation` can hold becomes a scene. The animations go in exactly, without a codec in between."""

import dataclasses

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix

import meshcodec_core as mc
from meshcodec_core.host.work import TYPES, Rigid, reader_of
from tests.blender.scenes import (
    MODES,
    addon,
    distance,
    evaluated,
    grid,
    imported,
    in_fresh_blender,
    keyframes,
    played,
    select,
    waving,
)

CLOSE = 2e-5
FRAMES = range(1, 5)
CORNERS = np.array([[0, 0, 0], [1, 0, 0], [0, 2, 0], [0, 0, 3]], float)
SIDES = np.array([[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]])
WOBBLE = CORNERS + np.random.default_rng(0).uniform(-0.1, 0.1, (4, 4, 3))


@pytest.fixture
def build(monkeypatch, tmp_path):
    def import_exactly(*animations, **settings):
        sources = mc.FrameSource.all_of(animations)
        monkeypatch.setattr(addon("jobs.tasks"), "unpack", lambda *_: (sources, 0.0))
        before = set(bpy.context.scene.objects)
        bpy.ops.meshcodec.import_animation(filepath=str(tmp_path / "shot.mcodec"), tolerance=1e-4, **settings)
        made = [one for one in bpy.context.scene.objects if one not in before and one.data]
        return made[0] if len(made) == 1 else None

    return import_exactly


def track(scale=lambda frame: (1, 1, 1), turn=1.0):
    poses = [((frame, 2, -frame / 2), Euler((0.3, 0.1, turn * frame)), scale(frame)) for frame in range(4)]
    return np.array([Matrix.LocRotScale(*pose) for pose in poses], float)


def carried(points, matrices):
    return points @ matrices[:, :3, :3].transpose(0, 2, 1) + matrices[:, None, :3, 3]


def solid(local, matrices, name="Solid", attributes=None, **more):
    """As a sampler gives it. If `local` is a single shape, the object is rigid."""
    transform = {".transform": mc.Attribute(matrices[:, None], "OBJECT")}
    faces = SIDES[:, [0, 2, 1]] if np.linalg.det(matrices[0]) < 0 else SIDES
    animation = mc.Animation(
        carried(local, matrices), faces, name=name, attributes=transform | (attributes or {}), **more
    )
    rigid = Rigid(np.zeros(4, int), local, reader_of(matrices[:, None, :3])) if local.ndim == 2 else None
    return dataclasses.replace(mc.FrameSource.of(animation), rigid=rigid)


def on_frames(target, frames, look):
    seen = []
    for frame in frames:
        bpy.context.scene.frame_set(int(frame // 1), subframe=frame % 1)
        seen.append(look(evaluated(target)))
    return np.array(seen)


def matrices_of(target, frames=FRAMES):
    return on_frames(target, frames, lambda now: np.array(now.matrix_world))


def values_of(data, name):
    attribute = data.attributes[name]
    field = {"FLOAT2": "vector", "FLOAT_VECTOR": "vector", "FLOAT_COLOR": "color", "BYTE_COLOR": "color"}
    return np.array([getattr(item, field.get(attribute.data_type, "value")) for item in attribute.data])


SHEAR = np.array([[1, 0.5, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
TRACKS = {
    "plain": track(),
    "stretching": track(lambda frame: (1 + frame, 2, 0.5)),
    "mirrored": track(lambda frame: (1, -2, 1)),
    "flipping": track(lambda frame: (1, 1, 1.5 - frame)),
    "from nothing": track(lambda frame: (frame, frame, frame)),
    "flattened": track(lambda frame: (1, 1, abs(frame - 2))),
    "sheared": track() @ SHEAR,
    "shearing": SHEAR @ track(),
}


@pytest.mark.parametrize("case", TRACKS)
def test_a_rigid_object_is_keyed_and_a_deforming_one_plays_in_its_own_space(case, build):
    matrices = TRACKS[case]
    still, soft = (build(solid(local, matrices), rigid=True) for local in (CORNERS, WOBBLE))
    assert distance(played(still, FRAMES), carried(CORNERS, matrices)) < CLOSE
    assert distance(played(soft, FRAMES), carried(WOBBLE, matrices)) < CLOSE
    assert (still.data.shape_keys is None) == (case != "shearing")
    assert [face.vertices[:] for face in soft.data.polygons] == [tuple(side) for side in SIDES]
    if "shear" not in case:
        assert distance(matrices_of(still), matrices) < CLOSE
        assert distance(matrices_of(soft), matrices) < (CLOSE if np.linalg.det(matrices).all() else 0.05)
    plain = build(solid(CORNERS, matrices))
    assert (matrices_of(plain) == np.eye(4)).all()
    assert [key.name for key in plain.data.shape_keys.key_blocks] == ["Basis", *(f"Frame {n}" for n in FRAMES)]


def test_subframes_of_a_spin_take_the_short_way_also_around_a_loop(build):
    result = build(solid(CORNERS, track(turn=np.pi / 2)), rigid=True, loop=True)
    for frame, matrix in zip(np.arange(0.5, 9), matrices_of(result, np.arange(0.5, 9)), strict=True):
        assert distance(matrix[:3, :3], Euler((0.3, 0.1, np.pi / 2 * (frame - 1))).to_matrix()) < CLOSE


@pytest.mark.parametrize("rigid", [False, True])
@pytest.mark.parametrize("case", ["stretching", "from nothing"])
def test_parents_come_back_and_move_nothing(case, rigid, build):
    body = TRACKS[case]
    hand = body @ track(turn=0.4)
    build(
        solid(CORNERS, hand, "Hand", parents=["Arm", "Body", "Root"]),
        solid(WOBBLE, hand, "Cape", parents=["Body", "Root"]),
        solid(CORNERS, body, "Body", parents=["Root"]),
        rigid=rigid,
    )
    objects = bpy.data.objects
    parents = {"Hand": "Arm", "Arm": "Body", "Cape": "Body", "Body": "Root", "Root": None}
    if rigid and case == "from nothing":
        parents["Cape"] = None
    assert {one.name: one.parent and one.parent.name for one in objects} == parents
    assert {one.name for one in bpy.context.selected_objects} == {"Hand", "Cape", "Body"}
    assert distance(played(objects["Hand"], FRAMES), carried(CORNERS, hand)) < CLOSE
    assert distance(played(objects["Cape"], FRAMES), carried(WOBBLE, hand)) < CLOSE
    assert (objects["Hand"].data.shape_keys is None) == rigid


def test_a_parent_that_would_collapse_its_child_or_is_its_own_ancestor_is_dropped(build, said):
    build(
        solid(CORNERS, TRACKS["from nothing"], "A", parents=["C"]),
        solid(WOBBLE, track(), "B", parents=["A"]),
        solid(WOBBLE, track(), "C", parents=["A", "C"]),
        rigid=True,
    )
    assert '"B" is left without its parent' in said("WARNING")
    assert distance(played(bpy.data.objects["B"], FRAMES), carried(WOBBLE, track())) < CLOSE
    assert bpy.data.objects["C"].parent is None


def test_collections_are_made_or_used_and_the_active_one_still_gets_a_scripts_import(build, scene):
    shot = mc.Animation(WOBBLE, SIDES, collections=[["Set", "Props"], ["Hero"]])
    first = build(shot)
    props, hero = scene.collection.children["Set"].children["Props"], scene.collection.children["Hero"]
    assert set(first.users_collection) == {props, hero, scene.collection}
    assert set(build(shot, own_collections=True).users_collection) == {props, hero}
    hero.hide_viewport = bpy.context.view_layer.layer_collection.children["Set"].exclude = True
    assert build(shot, own_collections=True).visible_get()


def generated(target):
    """What Cycles takes for Generated coordinates, from -1 to 1."""
    mesh = target.data.texco_mesh or target.data
    assert distance(mesh.texspace_size, target.data.texspace_size) == 0
    return (values_of(mesh, "position") - mesh.texspace_location) / mesh.texspace_size


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("rigid", [False, True])
def test_generated_coordinates_and_normals_are_those_of_the_rest_shape(mode, rigid, build):
    matrices = track(lambda frame: (1, -2, 1))
    outward = CORNERS[SIDES.ravel()] - CORNERS.mean(0) + (0.2, 0, 0)
    turned = outward.reshape(4, 3, 3)[:, [0, 2, 1]].reshape(-1, 3)
    look = {".rest": mc.Attribute(CORNERS), ".normal": mc.Attribute(turned, "CORNER")}
    local = CORNERS + np.arange(1, 5)[:, None, None]
    result = build(solid(local, matrices, attributes=look, smooth=[True] * 4), mode=mode, rigid=rigid)
    close = 2.2e-4 if mode == "NODES" else CLOSE  # whose Texture Mesh may be rounded
    assert distance(generated(result), 2 * CORNERS / (1, 2, 3) - 1) < close

    def unit(vectors):
        return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)

    def world_normals(now):
        return unit([one.vector for one in now.data.corner_normals] @ np.linalg.inv(np.array(now.matrix_world)[:3, :3]))

    expected = unit(outward @ np.linalg.inv(matrices[:, :3, :3]))
    assert distance(on_frames(result, FRAMES, world_normals), expected) < 0.002
    space = {"blender": {"texture_space": [[0, 0, 1], [2, 2, 4]]}}
    result = build(solid(WOBBLE, matrices, extras=space), mode=mode, rigid=rigid)
    assert distance(generated(result), (WOBBLE[0] - (0, 0, 1)) / (2, 2, 4)) < close


def test_a_missing_material_is_made_from_its_look_and_an_existing_one_is_left_alone(build):
    own, look = bpy.data.materials.new("Own"), mc.Material((1, 0.5, 0.25, 1), 0.125, 0.75)
    looks = {"Own": look, "Gold": look}
    assert build(mc.Animation(WOBBLE, SIDES, materials=list(looks), material_looks=looks)).data.materials[0] == own
    inputs = bpy.data.materials["Gold"].node_tree.nodes["Principled BSDF"].inputs
    shown = inputs["Base Color"].default_value[:], inputs["Roughness"].default_value, inputs["Metallic"].default_value
    assert mc.Material(*shown) == look
    assert own.metallic == 0


def random_values(kind, *counts):
    dtype, shape = TYPES[kind]
    values = np.random.default_rng(1).uniform(0.1, 1, (*counts, *shape))
    if kind == "QUATERNION":
        return values / np.linalg.norm(values, axis=-1, keepdims=True)
    if dtype is np.bool_:
        return values > 0.5
    return values if dtype is np.float32 else (values * np.iinfo(dtype).max).astype(dtype)


@pytest.mark.parametrize(("domain", "count"), [("POINT", 4), ("EDGE", 6), ("FACE", 4), ("CORNER", 12)])
def test_attributes_of_every_type_still_and_animated(domain, count, build, said):
    attributes = {
        f"{kind} {len(counts)}": mc.Attribute(random_values(kind, *counts), domain, kind)
        for kind in TYPES.keys() - {"VERTEX_GROUP"}
        for counts in ((count,), (4, count))
    }
    shot = mc.Animation(WOBBLE, SIDES, attributes=attributes)
    result = build(shot)
    order = [shot.edges.tolist().index(sorted(edge.vertices)) for edge in result.data.edges]
    for name, attribute in shot.attributes.items():
        seen = on_frames(result, [1, 2, 3, 4, 1.5], lambda now, name=name: values_of(now.data, name))
        expected = np.broadcast_to(attribute.values, (4, *attribute.values.shape[attribute.animated :]))
        expected = expected[:, order] if domain == "EDGE" else expected
        seen = seen[..., :3, :3] if attribute.type == "FLOAT3X3" else seen
        if attribute.animated and attribute.type.endswith("_2D"):
            assert f'cannot animate the attribute "{name}"' in said("WARNING")
        elif expected.dtype.kind != "f":
            assert (seen == expected[[0, 1, 2, 3, 0]]).all(), name
        else:
            between = expected[:2].mean(0)
            between /= np.linalg.norm(between, axis=-1, keepdims=True) if attribute.type == "QUATERNION" else 1
            assert np.abs(seen - [*expected, between]).max() < (0.005 if "BYTE" in name else CLOSE), name


def test_groups_moving_uvs_and_properties(build):
    weights, uvs = random_values("FLOAT", 4, 4) * (1, 1, 0, 1), random_values("FLOAT2", 4, 12)
    attributes = {
        "Pins": mc.Attribute(weights[0], type="VERTEX_GROUP"),
        "Paint": mc.Attribute(weights, type="VERTEX_GROUP"),
        "UVMap": mc.Attribute(uvs, "CORNER"),
        "heat": mc.Attribute(weights[:, :1], "OBJECT", "FLOAT"),
    }
    result = build(mc.Animation(WOBBLE, SIDES, uv_maps={"UVMap": uvs[0]}, attributes=attributes))

    def group(index):
        return lambda now: [sum(one.weight for one in v.groups if one.group == index) for v in now.data.vertices]

    assert [one.name for one in result.vertex_groups] == ["Pins", "Paint"]
    assert distance(on_frames(result, [3], group(0)), weights[:1]) < CLOSE
    assert distance(on_frames(result, FRAMES, group(1)), weights) < CLOSE
    assert (
        distance(on_frames(result, FRAMES, lambda now: [uv.vector[:] for uv in now.data.uv_layers.active.uv]), uvs)
        < CLOSE
    )
    assert distance(on_frames(result, FRAMES, lambda now: now["heat"]), weights[:, 0]) < CLOSE


def test_attributes_and_visibility_play_without_the_extension_and_honour_start_speed_and_loop(build, tmp_path):
    wet, visible = random_values("FLOAT", 4, 4), np.array([True, False, True, True])
    attributes = {"wet": mc.Attribute(wet, type="FLOAT"), ".visible": mc.Attribute(visible[:, None], "OBJECT")}
    shot = mc.Animation(WOBBLE, SIDES, attributes=attributes)
    build(shot, frame_start=3, speed=1 / 3, loop=True).name = "Looping"
    build(shot, frame_start=3, speed=1 / 3).name = "Once"
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    script = """
bpy.ops.wm.open_mainfile(filepath="saved.blend", use_scripts=False)
rows = []
for frame in range(-9, 27, 3):
    bpy.context.scene.frame_set(frame)
    for one in bpy.data.objects["Looping"], bpy.data.objects["Once"]:
        mesh = one.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        assert one.hide_render == one.hide_viewport
        rows.append([0] * 4 if one.hide_render else [item.value for item in mesh.attributes["wet"].data])
np.save("rows.npy", rows)
"""
    in_fresh_blender(script, tmp_path)
    samples = np.column_stack([np.arange(-4, 8) % 4, np.arange(-4, 8).clip(0, 3)]).ravel()
    assert distance(np.load(tmp_path / "rows.npy"), (wet * visible[:, None])[samples]) < CLOSE


@pytest.mark.parametrize(("kind", "sizes", "object_type"), [("CURVES", [3, 1], "CURVES"), ("POINTS", [], "POINTCLOUD")])
def test_hair_and_points_come_back_as_themselves(kind, sizes, object_type, build, monkeypatch):
    monkeypatch.setattr(addon("scene.playback.tables"), "_PAGE_ROWS", 12)
    matrices, radii = track(lambda frame: (2, 2, 2)), random_values("FLOAT", 4, 4)
    attributes = {".transform": mc.Attribute(matrices[:, None], "OBJECT"), "radius": mc.Attribute(radii, type="FLOAT")}
    shot = mc.Animation(
        carried(WOBBLE, matrices), kind=kind, curve_sizes=sizes, attributes=attributes, materials=["Fur"]
    )
    result = build(shot)
    assert (result.type, result.data.materials[0].name, len(bpy.data.scenes)) == (object_type, "Fur", 1)
    assert kind == "POINTS" or [len(curve.points) for curve in result.data.curves] == sizes
    assert distance(matrices_of(result), matrices) < CLOSE
    positions = on_frames(result, [*FRAMES, 3.25], lambda now: values_of(now.data, "position"))
    assert distance(positions, [*WOBBLE, 0.75 * WOBBLE[2] + 0.25 * WOBBLE[3]]) < CLOSE
    assert distance(on_frames(result, FRAMES, lambda now: values_of(now.data, "radius")), radii) < CLOSE


def test_curves_keep_their_types_and_nothing_can_overwrite_the_geometry(build, said):
    types = mc.Attribute(np.array([1, 99]), "CURVE", "INT8")
    attributes = {"curve_type": types, "position": mc.Attribute(CORNERS), ".selection": mc.Attribute(np.ones(4))}
    hair = build(mc.Animation(WOBBLE[:1], kind="CURVES", curve_sizes=[3, 1], attributes=attributes))
    assert said("WARNING").count("cannot hold") == 2
    assert values_of(hair.data, "curve_type").tolist() == [1, 3]
    graph = addon("scene.playback.graph").Graph("Wires")
    graph.geometry = graph.outputs("GeometryNodeObjectInfo", hair)["Geometry"]
    graph.change("GeometryNodeCurveToMesh")
    graph.finish(wires := grid(), "Wires")
    assert distance(played(wires, [1])[0, :3], WOBBLE[0, :3]) < CLOSE


def instances_now():
    """The world positions of each instance's vertices."""
    return [
        carried(values_of(one.object.data, "position"), np.array([one.matrix_world]))[0]
        for one in bpy.context.evaluated_depsgraph_get().object_instances
        if one.is_instance and one.object.type == "MESH"
    ]


@pytest.mark.parametrize("moving", [False, True])
def test_instances_stay_instances_and_may_come_and_go(moving, build):
    shapes = [mc.Animation(WOBBLE, SIDES), mc.Animation(CORNERS[None] * 2, SIDES), mc.Animation(CORNERS[None], SIDES)]
    chosen, axes = [2, 0, 1, 0], random_values("FLOAT3X3", *((4, 4) if moving else (4,))) + np.eye(3)
    if moving:
        axes[2, 1] = 0
    attributes = {".shape": mc.Attribute(np.array(chosen)), ".axes": mc.Attribute(axes)}
    attributes |= {".transform": mc.Attribute(track()[:, None], "OBJECT")} if moving else {}
    result = build(mc.Animation(10 * WOBBLE, kind="INSTANCES", shapes=shapes, attributes=attributes))
    axes = np.broadcast_to(axes, (4, 4, 3, 3))
    for frame in range(4):
        bpy.context.scene.frame_set(frame + 1)
        expected = [
            shapes[shape].positions[frame % shapes[shape].frame_count] @ own.T + origin
            for shape, own, origin in zip(chosen, axes[frame], 10 * WOBBLE[frame], strict=True)
            if own.any()
        ]
        assert distance(instances_now(), expected) < CLOSE
    for frame, count in ((2, 4), (3, 4 - moving)):
        bpy.context.scene.frame_set(frame, subframe=0.5)
        assert len(instances_now()) == count
    assert list(bpy.context.scene.objects) == [result]
    if hasattr(result, "evaluated_geometry"):
        geometry = evaluated(result).evaluated_geometry()
        assert not [one for one in geometry.instances_pointcloud().attributes if one.name.startswith("meshcodec")]


@pytest.mark.parametrize("rigid", [False, True])
def test_a_whole_scene_comes_back_through_a_file(rigid, file):
    ground, hair = waving("Ground", cuts=2), bpy.data.objects.new("Hair", bpy.data.hair_curves.new("Hair"))
    bpy.ops.mesh.primitive_cube_add(size=0.2)
    pebble = bpy.context.object
    pebble.parent, ground.instance_type, hair.parent = ground, "VERTS", ground
    hair.data.add_curves([4])
    hair.data.attributes["position"].data.foreach_set("vector", CORNERS.ravel())
    bpy.context.collection.objects.link(hair)
    keyframes(ground, "rotation_euler", {1: (0, 0, 0), 6: (0, 1, 2)})
    keyframes(hair, "hide_render", {1: False, 6: True})

    def shown():
        for frame in range(1, 6):
            bpy.context.scene.frame_set(frame)
            strands = evaluated(bpy.data.objects["Hair"])
            points = carried(values_of(strands.data, "position"), np.array([strands.matrix_world]))[0]
            yield np.vstack([points, *instances_now(), played(bpy.data.objects["Ground"], [frame])[0]])

    truth = list(shown())
    select(ground, hair)
    bpy.ops.meshcodec.compress(filepath=file, max_error=0.001)
    bpy.ops.wm.read_homefile(use_empty=True)
    imported(file, rigid=rigid)
    assert distance(list(shown()), truth) <= 0.001
    assert {one.name for one in bpy.data.objects["Ground"].children} == {"Hair", "Ground Instances"}
    bpy.context.scene.frame_set(6)
    assert bpy.data.objects["Hair"].hide_render


def test_live_modifiers_follow_the_playback_and_work_in_the_objects_space(build):
    extras = {"blender": {"modifiers": [{"type": "SOLIDIFY", "name": "Shell", "settings": {"thickness": 0.25}}]}}
    wet = {"wet": mc.Attribute(random_values("FLOAT", 4, 4), type="FLOAT")}
    result = build(solid(WOBBLE, TRACKS["stretching"], attributes=wet, extras=extras), mode="CACHE")
    assert [modifier.type for modifier in result.modifiers] == ["MESH_CACHE", "NODES", "SOLIDIFY"]
    assert distance(matrices_of(result), TRACKS["stretching"]) < CLOSE
    assert distance(played(result, FRAMES)[:, :4], carried(WOBBLE, TRACKS["stretching"])) < CLOSE
