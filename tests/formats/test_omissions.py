"""Whatever a source holds is kept, or named once."""

import numpy as np
import pytest

import meshcodec_core as mc
from tests.formats import test_obj as obj
from tests.formats import test_ply as ply
from tests.formats.samples import attributed, waving
from tests.formats.test_caches import TIMES, mdd, pc2

pytestmark = pytest.mark.filterwarnings("error::meshcodec_core.errors.MeshCodecWarning")
OBJ, PLY = obj.CLEAN, ply.CLEAN
MAPPED = obj.corners(r"\g<0>/1")
FAR = np.array([500000, 5400000, 300])


def omissions(load, *arguments):
    with pytest.warns(mc.MeshCodecWarning, match="left out") as caught:
        found = load(*arguments).omissions
    assert all(sum(phrase in str(warning.message) for warning in caught) == 1 for phrase in found)
    return found


def with_property(declaration, *values):
    """PLY, with one more property on its vertices."""
    head, body = PLY.replace("element face", f"property {declaration}\nelement face").split("end_header\n")
    lines = body.splitlines()
    return "\n".join([head + "end_header", *map("{} {}".format, lines, values), *lines[4:], ""])


@pytest.mark.parametrize("later", [False, True])
@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (OBJ.replace("f 1 3", "g sleeve\nf 1 3"), "the OBJ groups"),
        (OBJ.replace("f 1 3", "o Belt\nf 1 3"), "the division into objects"),
        (OBJ.replace("f 1 2", "s 1\nf 1 2").replace("f 1 3", "s 2\nf 1 3"), "the smoothing groups"),
        (OBJ + "cstype bezier\ndeg 3\ncurv 0 1 1 2 3 4\nend\n", "the free-form curves and surfaces"),
        (OBJ + "#MRGB ff112233\n", "the ZBrush polypaint"),
        (OBJ + "vw 1 0 0.5\n", 'the OBJ statement "vw"'),
        (obj.vertices("0.5"), "the weights or further numbers of the vertices"),
        (OBJ + "vn 0 0 1\n" * 5, "the normals that no face uses"),
        (OBJ + "vt 0 1\n" * 5, "the UVs that no face uses"),
        (MAPPED.replace("vt 0 0", "vt 0 0 1"), "the third coordinate of the UVs"),
    ],
    ids=lambda value: value[:30] * value.startswith("the"),
)
def test_what_an_obj_holds_beside_the_mesh(tmp_path, text, phrase, later):
    assert phrase in omissions(obj.load, tmp_path, OBJ if later else text, text, text)


@pytest.mark.parametrize(
    ("first", "later", "phrase"),
    [
        (OBJ, OBJ + "l 4 5\n", "the loose edges of later frames"),
        (OBJ, OBJ.replace("f 1 3", "usemtl b\nf 1 3"), "the materials of later frames"),
        (OBJ, OBJ.replace("f 1 3", "s 1\nf 1 3"), "the smooth shading of later frames"),
        (OBJ, MAPPED, 'the attribute "UVMap" of later frames'),
        (OBJ, obj.corners(r"\g<0>//1"), "the normals of later frames"),
        (MAPPED + "vt 1 1\n", MAPPED.replace("/1", "/2") + "vt 1 1\n", 'the motion of the attribute "UVMap"'),
    ],
    ids=lambda value: value[:30] * value.startswith("the"),
)
def test_what_only_later_frames_have(tmp_path, first, later, phrase):
    assert omissions(obj.load, tmp_path, first, later, later) == (phrase,)


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (with_property("list uchar float Weights", "1 0", "0", "2 1 1", "0"), 'the PLY property "Weights"'),
        (with_property("int64 id", 1, 2, 3, 2**40), 'the PLY property "id"'),
        (
            with_property("double time", *(1.7e9 + np.arange(4))),
            'the digits of the PLY property "time" that 32-bit floats cannot hold',
        ),
        (PLY.replace("end_h", "element camera 1\nproperty float f\nend_h") + "35\n", 'the PLY element "camera"'),
        (
            PLY.replace("end_h", "element edge 1\nproperty int vertex1\nproperty int vertex2\nproperty int k\nend_h")
            + "0 1 7\n",
            'the PLY property "k" of the edges',
        ),
        (PLY.replace("comment café", "comment TextureFile skin 1.png"), 'the texture "skin 1.png"'),
    ],
    ids=lambda value: value[:30] * value.startswith("the"),
)
def test_what_a_ply_holds_beside_the_mesh(tmp_path, text, phrase):
    assert omissions(ply.load, tmp_path, text, text) == (phrase,)
    assert phrase in omissions(ply.load, tmp_path, PLY, text)


@pytest.mark.parametrize(("declared", "kind"), [("float", "FLOAT"), ("double", "FLOAT"), ("int64", "INT")])
def test_a_ply_property_is_an_attribute(tmp_path, declared, kind):
    calm, gust = (with_property(f"{declared} Pressure", 1, 2, 3, last) for last in (4, 9))
    still = ply.load(tmp_path, calm, calm, calm).attributes["Pressure"]
    assert (still.type, still.domain, still.values.tolist()) == (kind, "POINT", [1, 2, 3, 4])
    assert ply.load(tmp_path, calm, gust, calm).attributes["Pressure"].values[:, 3].tolist() == [4, 9, 4]


@pytest.mark.parametrize(
    ("name", "data", "phrase"),
    [
        ("a.mdd", mdd(TIMES**2), "the frames' times, which are not evenly spaced"),
        ("a.mdd", mdd(-TIMES), "the frames' times, which do not rise"),
        ("a.pc2", pc2(frames=5), "what follows the 5 frames that the header counts"),
    ],
    ids=["uneven", "falling", "longer"],
)
def test_caches(tmp_path, name, data, phrase):
    (tmp_path / name).write_bytes(data)
    assert omissions(mc.load, tmp_path / name) == (phrase,)


def test_a_gap_in_the_numbering(tmp_path):
    mc.save(waving(), tmp_path)
    (tmp_path / "frame_0003.obj").unlink()
    assert omissions(mc.load, tmp_path) == ("the gap in the numbering, with no frame 3",)


def save_exactly(positions, path):
    if path.suffix == ".npz":
        np.savez(path, positions=positions)
        return
    header = (
        "ply\nformat ascii 1.0\nelement vertex 25\nproperty float x\nproperty float y\nproperty float z\nend_header"
    )
    for number, frame in enumerate(positions):
        form = {"fmt": "v %.17g %.17g %.17g"} if path.suffix == ".obj" else {"header": header, "comments": ""}
        np.savetxt(path.with_stem(f"{path.stem}_{number}"), frame, **form)


@pytest.mark.parametrize("name", ["a.npz", "a.obj", "a.ply"])
def test_rounding_to_float32_is_measured_and_named_where_it_shows(tmp_path, name):
    positions = waving().positions + 0.1 * np.random.default_rng(0).random((6, 25, 3))
    save_exactly(positions, tmp_path / name)
    assert not mc.load(tmp_path / name).omissions
    positions[3:] += FAR
    save_exactly(positions, tmp_path / name)
    source = mc.open_frames(tmp_path / name)
    assert omissions(source.load) == ("the digits of the positions that 32-bit floats cannot hold",)
    moved = np.linalg.norm(source.load().positions - positions, axis=-1).max()
    assert source.rounding.distance == pytest.approx(moved) and moved > 0.2


@pytest.mark.parametrize("kind", ["obj", "ply", "ply-ascii"])
def test_our_own_nine_digits_are_no_rounding(tmp_path, kind):
    mc.save(mc.Animation(waving().positions + FAR), tmp_path, sequence_format=kind)
    source = mc.open_frames(tmp_path)
    assert not source.load().omissions and source.rounding.distance == 0


def test_a_mesh_brings_its_attributes_and_omissions(tmp_path):
    mc.save(waving(), tmp_path / "a.pc2")
    mesh = attributed()
    with pytest.warns(mc.MeshCodecWarning, match="left out the motion of"):
        loaded = mc.load(tmp_path / "a.pc2", mesh)
    assert {"the particle hair", 'the motion of the attribute "möving INT"'} < set(loaded.omissions)
    assert np.array_equal(loaded.attributes["still INT"].values, mesh.attributes["still INT"].values)
    assert loaded.material_looks == mesh.material_looks


def test_a_mesh_names_what_it_replaces(tmp_path):
    mc.save(waving(attributes={"wet": mc.Attribute(np.eye(6, 25))}), tmp_path / "a.npz")
    mesh = waving().replace(faces=np.asarray(waving().faces)[:, :3])
    assert omissions(mc.load, tmp_path / "a.npz", mesh) == ("the faces that the mesh replaced",)


@pytest.mark.parametrize("scale", [0.01, 1, 100])
def test_a_mesh_with_its_vertices_in_another_order(tmp_path, scale):
    mc.save(cache := waving(side=12), tmp_path / "a.pc2")
    pose = scale * waving(1, 12, seed=2).positions[..., [0, 2, 1]]
    mc.load(tmp_path / "a.pc2", mc.Animation(pose, cache.faces))
    order = np.random.default_rng(0).permutation(144)
    with pytest.warns(mc.MeshCodecWarning, match=r"another order.* [56]\S* times too long"):
        mc.load(tmp_path / "a.pc2", mc.Animation(pose[:, order], np.argsort(order)[np.asarray(cache.faces)]))
