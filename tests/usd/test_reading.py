from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from tests.usd.stages import POINTS, QUAD, STILL, WAVING, all_points, apart, prim, stage

pytestmark = pytest.mark.filterwarnings("ignore::meshcodec_core.MeshCodecWarning")
FRAMES = 1, 2, 3
TURNING = """
    double3 xformOp:translate = (5, 0, 1)
    float xformOp:rotateZ.timeSamples = {1: 0, 3: 80}
    uniform token[] xformOpOrder = ["xformOp:translate", "xformOp:rotateZ"]
"""
MIRROR = 'float3 xformOp:scale = (-1, 1, 2)\nuniform token[] xformOpOrder = ["xformOp:scale"]'


def test_a_mesh_under_moving_parents():
    header = 'startTimeCode = 2\nendTimeCode = 6\ntimeCodesPerSecond = 60\nframesPerSecond = 30\nupAxis = "Z"'
    path = stage(prim("Xform", "Rig", TURNING, prim("Xform", "Arm", TURNING, prim("Mesh", "Skin", WAVING))), header)
    shot = mc.load(path)
    assert np.allclose(shot.positions, all_points(path, (2, 4, 6)), atol=1e-6)
    assert (shot.name, shot.parents, shot.omissions) == (
        "Skin",
        ("Arm", "Rig"),
        ("the time samples outside the stage's range", "the time samples between frames"),
    )
    assert (shot.fps, shot.frame_start, shot.frame_step, shot.up_axis, shot.unit_scale) == (30, 1, 1, "Z", 0.01)
    assert shot.attributes[".transform"].animated


@pytest.mark.parametrize(
    ("codes", "timing", "omissions"),
    [
        ((4, 5, 7), (4, 1, 4), ()),
        ((1, 1.5, 2, 2.5), (1, 0.5, 4), ()),
        ((1, 1.2, 1.8, 2), (1, 1, 2), ("the time samples between frames",)),
    ],
)
def test_the_samples_give_the_frames_of_a_stage_without_a_range(codes, timing, omissions):
    samples = ", ".join(f"{code}: [({code}, 0, 0)]" for code in codes)
    shot = mc.load(stage(prim("Points", "Dot", f"point3f[] points.timeSamples = {{{samples}}}"), ""))
    assert ((shot.frame_start, shot.frame_step, shot.frame_count), shot.omissions) == (timing, omissions)


@pytest.mark.parametrize("left_handed", [False, True])
@pytest.mark.parametrize("mirrored", [False, True])
def test_faces_point_the_way_that_usd_shows_them(left_handed, mirrored):
    lines = [
        STILL,
        'texCoord2f[] primvars:st = [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)] (interpolation = "faceVarying")',
    ]
    lines += ['uniform token orientation = "leftHanded"'] * left_handed + [MIRROR] * mirrored
    shot = mc.load(stage(prim("Mesh", "Quad", *lines)))
    a, b, c = shot.positions[0, shot.faces[0]]
    assert np.sign(np.cross(b - a, c - a)[2]) == (-1 if left_handed else 1)
    assert np.array_equal(shot.uv_maps["st"], np.abs(shot.positions[0, shot.faces.corners, :2]))


def test_skinning_and_blend_shapes_are_as_the_library_bakes_them():
    identity, up = "((1,0,0,0),(0,1,0,0),(0,0,1,0),(0,0,0,1))", "((1,0,0,0),(0,1,0,0),(0,0,1,0),(0,1,0,1))"
    bound = 'prepend apiSchemas = ["SkelBindingAPI"]'
    clip = prim(
        "SkelAnimation",
        "Clip",
        'uniform token[] joints = ["a/b"]\nuniform token[] blendShapes = ["other", "smile"]',
        "float[] blendShapeWeights.timeSamples = {1: [1, 0], 2: [1, 0.5], 3: [0, 1]}",
        "quatf[] rotations.timeSamples = {1: [(1, 0, 0, 0)], 2: [(0.8, 0.6, 0, 0)], 3: [(0.6, 0.8, 0, 0)]}",
        "float3[] translations = [(0, 1, 0)]\nhalf3[] scales = [(1, 1, 1)]",
    )
    poses = [f"uniform matrix4d[] {name}Transforms = [{identity}, {up}]" for name in ("bind", "rest")]
    joints = 'uniform token[] joints = ["a", "a/b"]\nrel skel:animationSource = </Hero/Bones/Clip>'
    smile = "uniform vector3f[] offsets = [(0, 0, 1)]\nuniform int[] pointIndices = [2]"
    mesh = prim(
        "Mesh",
        "Body",
        STILL,
        MIRROR,
        'uniform token[] skel:joints = ["a/b", "a"]\nrel skel:skeleton = </Hero/Bones>',
        'int[] primvars:skel:jointIndices = [1, 1, 0, 0] (interpolation = "vertex"\nelementSize = 1)',
        'float[] primvars:skel:jointWeights = [1, 1, 1, 1] (interpolation = "vertex"\nelementSize = 1)',
        f"matrix4d primvars:skel:geomBindTransform = {up}",
        'uniform token[] skel:blendShapes = ["smile"]\nrel skel:blendShapeTargets = </Hero/Body/Smile>',
        prim("BlendShape", "Smile", smile, "uniform vector3f[] inbetweens:half = [(1, 0, 0)] (weight = 0.5)"),
        meta=bound,
    )
    path = stage(prim("SkelRoot", "Hero", prim("Skeleton", "Bones", joints, *poses, TURNING, clip, meta=bound), mesh))
    shot = mc.load(path)
    assert np.allclose(shot.positions, all_points(path, FRAMES), atol=1e-5)
    assert np.array_equal(shot.attributes[".rest"].values[2], (1, 2, 0))
    assert shot.omissions == ('the skeleton "Bones"', 'the blend shape "Smile"')


def test_primvars_and_visibility():
    mesh = prim(
        "Mesh",
        "Quad",
        STILL,
        'texCoord2f[] primvars:st = [(0, 0), (1, 1)] (interpolation = "vertex")',
        "int[] primvars:st:indices = [0, 1, 1, 0]",
        'color3f[] primvars:displayColor = [(1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1)] (interpolation = "vertex")',
        "float[] primvars:displayOpacity = [0.5]",
        'float[] primvars:wet (interpolation = "uniform")\nfloat[] primvars:wet.timeSamples = {1: [0, 1], 3: [2, 1]}',
        "quatf primvars:turn = (0.6, 0.8, 0, 0)",
        'string primvars:tag = "hero"\nfloat[] primvars:short = [1] (interpolation = "vertex")',
        "int[] holeIndices = [1]",
    )
    hiding = 'token visibility.timeSamples = {1: "inherited", 3: "invisible"}\nint primvars:team = 7'
    shot = mc.load(stage(prim("Xform", "Set", hiding, mesh)))
    values = {name: (one.domain, one.values.astype(float).round(3).tolist()) for name, one in shot.attributes.items()}
    assert values == {
        "wet": ("FACE", [[0, 1], [1, 1], [2, 1]]),
        "turn": ("OBJECT", [[0.6, 0.8, 0, 0]]),
        "team": ("OBJECT", [7]),
        ".visible": ("OBJECT", [[1], [1], [0]]),
    }
    assert shot.uv_maps["st"][:, 0].tolist() == [0, 1, 1, 0, 1, 0]
    assert shot.colors["displayColor"].values[1].tolist() == [0, 1, 0, 0.5]
    assert set(shot.omissions) == {f'the attribute "{name}"' for name in ("tag", "short", "holeIndices")}


def test_subsets_become_slots_with_looks():
    def material(name, *inputs):
        surface = prim("Shader", "S", 'uniform token info:id = "UsdPreviewSurface"\ntoken outputs:surface', *inputs)
        return prim("Material", name, f"token outputs:surface.connect = </{name}/S.outputs:surface>", surface)

    bound = 'prepend apiSchemas = ["MaterialBindingAPI"]'
    subset = 'uniform token familyName = "materialBind"\nint[] indices = [1]\nrel material:binding = </Gold>'
    children = prim("GeomSubset", "Top", subset, meta=bound), prim("GeomSubset", "Seat", "int[] indices = [0]")
    mesh = prim("Mesh", "Quad", STILL, "rel material:binding = </Lamp>", *children, meta=bound)
    gold = material("Gold", "color3f inputs:diffuseColor = (1, 0.5, 0)\nfloat inputs:metallic = 1")
    shot = mc.load(stage(mesh + gold + material("Lamp", "color3f inputs:emissiveColor = (1, 1, 1)")))
    assert (shot.materials, shot.material_indices.tolist()) == (("Gold", "Lamp"), [1, 0])
    assert shot.material_looks["Gold"] == mc.Material((1, 0.5, 0, 1), 0.5, 1)
    assert shot.attributes["Seat"].values.tolist() == [True, False]
    assert shot.omissions == ('the input "emissiveColor" of the material "Lamp"',)


def test_what_is_not_carried_is_named():
    others = [prim("Camera", "Eye"), prim("SphereLight", "Key"), prim("Sphere", "Ball"), prim("Volume", "Smoke")]
    others += [
        prim("Mesh", "Low", STILL, 'uniform token purpose = "proxy"'),
        prim("Mesh", "Off", meta="active = false"),
    ]
    others += [prim("Xform", "Tree", meta="references = @gone.usda@")]
    with pytest.warns(mc.MeshCodecWarning, match="left out"):
        shot = mc.load(stage(prim("Mesh", "Quad", STILL) + "".join(others)))
    assert shot.omissions == (
        *('the layer "gone.usda", which cannot be composed', 'the camera "Eye"', 'the light "Key"'),
        *('the Sphere prim "Ball"', 'the Volume prim "Smoke"', 'the proxy geometry "Low"', 'the inactive prim "Off"'),
    )


def scatter(name, prototypes, *lines):
    return prim(
        "PointInstancer",
        name,
        f"rel prototypes = [{prototypes}]\nint[] protoIndices = [1, 0, 1]",
        "point3f[] positions.timeSamples = {1: [(0,0,0), (9,0,0), (0,9,0)], 3: [(0,0,4), (9,0,0), (0,7,0)]}",
        "float3[] scales = [(1, 2, 3), (1, 1, 1), (2, 2, 2)]",
        "quath[] orientations = [(1, 0, 0, 0), (0.5, 0.5, 0.5, 0.5), (0, 1, 0, 0)]",
        *lines,
    )


def test_nested_point_instancers_share_their_shapes():
    leaves = prim("Mesh", "A", WAVING, MIRROR), prim("Mesh", "B", STILL)
    bush = scatter("Bush", "</Wood/Bush/A>, </Wood/Bush/B>", TURNING, *leaves)
    rock = prim("Xform", "Rock", TURNING, prim("Mesh", "C", STILL, MIRROR))
    age = 'float[] primvars:age = [1, 2, 3] (interpolation = "vertex")'
    path = stage(scatter("Wood", "</Wood/Rock>, </Wood/Bush>", TURNING, age, bush, rock))
    shot = mc.load(path, instances=True)
    assert [(one.name, one.frame_count) for one in shot.shapes] == [("C", 1), ("A", 3), ("B", 1)]
    assert shot.attributes["age"].values.tolist() == [1, 1, 1, 2, 3, 3, 3]
    assert apart(mc.load(path).positions, all_points(path, FRAMES)) < 1e-5


def test_a_hidden_instance_has_no_size():
    shapes = prim("Mesh", "A", STILL), prim("Mesh", "B", STILL)
    path = stage(scatter("S", "</S/A>, </S/B>", "int64[] invisibleIds.timeSamples = {1: [], 2: [1], 3: []}", *shapes))
    shown = mc.load(path, instances=True).attributes[".axes"].values.any((2, 3))
    assert np.argwhere(~shown).tolist() == [[1, 1]]


def test_native_instances_are_one_object():
    chair = prim("Xform", "Chair", prim("Mesh", "Seat", WAVING), prim("Mesh", "Back", STILL, MIRROR))
    meta = "instanceable = true\nreferences = </Chair>"
    copies = [prim("Xform", name, place, meta=meta) for name, place in (("A", TURNING), ("B", MIRROR), ("C", ""))]
    path = stage(chair.replace("def", "class", 1) + prim("Xform", "Room", TURNING, *copies))
    shot = mc.load(path, instances=True)
    assert (shot.name, shot.vertex_count, len(shot.shapes)) == ("Room", 6, 2)
    assert apart(mc.load(path).positions, all_points(path, FRAMES)) < 1e-5


@pytest.mark.parametrize(
    "body",
    [
        prim("Points", "Bad", "point3f[] points.timeSamples = {1: [(0, 0, 0)], 3: [(0, 0, 0), (1, 1, 1)]}"),
        prim("Points", "Bad", "point3f[] points.timeSamples = {1: [], 3: [(1, 1, 1)]}"),
        prim("Mesh", "Bad", STILL, "int[] faceVertexIndices.timeSamples = {1: [0,1,2,0,2,3], 3: [0,1,3,1,2,3]}"),
        scatter(
            "Bad",
            "</Bad/A>",
            "int[] protoIndices.timeSamples = {1: [0,0,0], 3: [0]}",
            prim("Mesh", "A", STILL),
        ),
    ],
)
def test_a_changing_topology_is_refused_with_the_prim_and_the_frame(body):
    with pytest.raises(mc.InputError, match=r"^shot.usda: the topology of /Bad changes at frame 3: "):
        mc.load(stage(body))


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (prim("Camera", "Eye"), 'no meshes, curves or points, only the camera "Eye"'),
        (prim("Mesh", "Bad", QUAD, "point3f[] points = [(0, 0, 0)]"), "/Bad: face 0 uses vertex 1"),
        (prim("Mesh", "Bad", QUAD, f"point3f[] points = {POINTS.replace('1', 'nan')}"), "/Bad is NaN"),
        (scatter("Bad", "</Bad>"), "among its own prototypes"),
        ("def {", "not a sound USD file"),
    ],
)
def test_a_bad_stage_gets_one_line(body, message, capfd):
    with pytest.raises(mc.InputError, match=message) as caught:
        mc.load(stage(body))
    assert "\n" not in str(caught.value) and capfd.readouterr().err == ""


def test_limits_hold():
    with pytest.raises(mc.LimitError, match="frames"):
        mc.load(stage(prim("Mesh", "Quad", STILL), "startTimeCode = 0\nendTimeCode = 1e12"))


def test_namesakes_go_by_their_paths():
    path = stage(
        "".join(prim("Xform", name, prim("Mesh", "geo", body)) for name, body in (("A", STILL), ("B", WAVING)))
    )
    with pytest.raises(mc.InputError, match="holds 2 objects, so name one: 'A/geo', 'B/geo'"):
        mc.load(path)
    assert mc.load(path, name="B/geo").positions[2, 0, 2] == mc.load(path, name=1).positions[2, 0, 2] == 1


def test_a_file_that_was_replaced_is_read_anew():
    kept = mc.open_frames(stage(prim("Mesh", "Old", STILL)))
    Path(stage(prim("Mesh", "New", STILL), name="next.usda")).replace("shot.usda")
    assert (kept.first.name, mc.load("shot.usda").name) == ("Old", "New")
