"""Normals and materials as they are read, and attributes as they are written."""

import numpy as np
import pytest

import meshcodec_core as mc
from tests.formats.samples import attributed, contents, hair, plain, waving
from tests.formats.test_obj import load

pytestmark = pytest.mark.filterwarnings("error::meshcodec_core.errors.MeshCodecWarning")
ROOF = "v -1 0 0\nv 0 0 1\nv 0 1 1\nv -1 1 0\nv 1 0 0\nv 1 1 0\nvn -.7071 0 .7071\nvn 0 0 1\nvn .7071 0 .7071\n"
BLENDED = "f 1//1 2//2 3//2 4//1\nf 2//2 5//3 6//3 3//2\n"
FACETED = "f 1//1 2//1 3//1 4//1\nf 2//3 5//3 6//3 3//3\n"


@pytest.mark.parametrize(
    ("faces", "smooth", "custom"),
    [
        (BLENDED, True, False),
        ("s 0\n" + BLENDED, True, False),
        ("s 0\n" + FACETED, False, False),
        ("s 1\n" + FACETED, True, True),
        (FACETED, True, True),
    ],
)
def test_normals_give_the_shading(tmp_path, faces, smooth, custom):
    animation = load(tmp_path, ROOF + faces, ROOF + faces)
    assert animation.smooth.tolist() == [smooth] * 2 and list(animation.attributes) == [".normal"] * custom
    if custom:
        assert np.allclose(animation.attributes[".normal"].values[:, 0], [-(0.5**0.5)] * 4 + [0.5**0.5] * 4)


def test_faulty_normals_cost_only_themselves(tmp_path):
    with pytest.warns(mc.MeshCodecWarning, match="line 10: normal index 9"):
        assert load(tmp_path, ROOF + BLENDED.replace("//1", "//9")).smooth is None


def test_custom_normals_of_a_mesh_come_with_its_shape(tmp_path):
    mesh = load(tmp_path, ROOF + FACETED)
    mc.save(mc.Animation(mesh.positions * 2), tmp_path / "a.pc2")
    loaded = mc.load(tmp_path / "a.pc2", tmp_path / "f1.obj")
    assert ".normal" in loaded.attributes and np.array_equal(loaded.attributes[".rest"].values, mesh.positions[0])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "latin-1"])
@pytest.mark.parametrize(
    ("settings", "look"),
    [
        ("Ns 250\nKa 1 1 1\nKd 0.5 0.25 0\nKs .5 .5 .5\nKe 0 0 0\nNi 1.45\nd 1\nillum 2", ((0.5, 0.25, 0, 1), 0.5, 0)),
        ("Kd 0,5\nNs 1000\nKa 0.5 0.5 0.5\nillum 3\nTr 0.25", ((0.5, 0.5, 0.5, 0.75), 0, 0.5)),
        ("\tNs 250 # shiny\n\tPr 0.125\n\tPm 1", ((0.8, 0.8, 0.8, 1), 0.125, 1)),
    ],
)
def test_an_mtl_gives_the_looks(tmp_path, encoding, settings, look):
    (tmp_path / "my looks.mtl").write_text(f"newmtl unused\nmap_Kd a.png\nnewmtl Café 2\n{settings}\n", encoding)
    animation = load(tmp_path, "mtllib C:\\shots\\my looks.mtl\n" + ROOF + "usemtl Café 2\n" + BLENDED)
    assert animation.material_looks == {"Café 2": mc.Material(*look)}


def test_the_rest_of_an_mtl_is_named(tmp_path):
    (tmp_path / "a.mtl").write_text("newmtl m\nKe 1 0 0\nmap_Bump -bm 2 maps/n.png\n")
    (tmp_path / "b.mtl").write_text("newmtl m\nKd 1 0 0\n")
    with pytest.warns(mc.MeshCodecWarning):
        animation = load(tmp_path, *(f"mtllib {name}.mtl\n{ROOF}usemtl m\n{BLENDED}" for name in "ab"))
    assert animation.omissions == ('the MTL setting "Ke"', 'the texture "n.png"', "the materials of later frames")


@pytest.mark.parametrize("frames", [1, 3])
def test_obj_keeps_the_looks(tmp_path, frames):
    original = attributed(frames).replace(attributes={})
    mc.save(original, tmp_path / "a.obj")
    assert mc.load(tmp_path / "a.obj").material_looks == original.material_looks
    assert "a_materials.mtl" in contents(tmp_path)


@pytest.mark.parametrize("kind", ["ply", "ply-ascii"])
def test_ply_keeps_attributes_of_the_points_and_faces(tmp_path, kind):
    random, attributes = np.random.default_rng(0), {}
    for name, one in attributed().attributes.items():
        for domain, count in ("POINT", 25), ("FACE", 16):
            shape = (3, count, *one.values.shape[2:]) if one.animated else (count, *one.values.shape[1:])
            values = random.permutation(np.resize(attributed().attributes["möving FLOAT4X4"].values, shape).ravel())
            attributes[f"{name} {domain}"] = mc.Attribute(
                values.reshape(shape).astype(one.values.dtype), domain, one.type
            )
    attributes |= {"x": mc.Attribute(np.full(25, 2**31 - 1)), "X": mc.Attribute(np.full(16, 1 - 2**31), "FACE")}
    original = waving(3, attributes=attributes)
    mc.save(original, tmp_path, sequence_format=kind)
    assert sorted(plain(mc.load(tmp_path).attributes)) == sorted(plain(original.attributes))


@pytest.mark.parametrize(("kind", "color"), [("obj", "Color"), ("ply", "Col"), ("ply-ascii", "Col")])
def test_moving_uvs_and_colours_are_written(tmp_path, monkeypatch, kind, color):
    monkeypatch.setattr("meshcodec_core.animation.source._BLOCK_SAMPLES", 50)
    random = np.random.default_rng(0)
    uvs, paint = random.random((5, 64, 2), np.float32), random.random((5, 25, 4))
    paint[..., 3] = 1
    moving = {"map": mc.Attribute(uvs, "CORNER"), "paint": mc.Attribute(paint)}
    original = waving(5, uv_maps={"map": uvs[0]}, colors={"paint": mc.ColorAttribute(paint[0])}, attributes=moving)
    mc.save(original, tmp_path / "a", sequence_format=kind)
    mc.save(mc.open_frames(tmp_path / "a"), tmp_path / "b", sequence_format=kind)
    loaded = mc.load(tmp_path / "b").attributes
    assert np.array_equal(loaded["UVMap"].values, uvs) and np.allclose(loaded[color].values, paint, atol=0.005)


def test_curves_are_chains_of_edges(tmp_path):
    with pytest.warns(mc.MeshCodecWarning, match='OBJ cannot hold: the attribute "radius";'):
        mc.save(hair(), tmp_path / "a.obj")
    mc.save(hair(), tmp_path / "b.ply")
    for name in "a.obj", "b.ply":
        assert mc.load(tmp_path / name).loose_edges.tolist() == [[k, k + 1] for k in (*range(19), 21, 22, 23)]


@pytest.mark.parametrize("name", ["a.obj", "a.ply", "a.pc2", "a.mdd"])
def test_every_writer_warns_but_not_of_what_every_blender_file_has(tmp_path, name):
    usual = {".transform": mc.Attribute(np.eye(4)[None], "OBJECT"), ".rest": mc.Attribute(waving().positions[0])}
    mc.save(waving(attributes=usual, parents=["Rig"], collections=[["Set"]], extras={"a": 1}), tmp_path / name)
    with pytest.warns(mc.MeshCodecWarning, match="cannot hold: the visibility;"):
        mc.save(waving(attributes={".visible": mc.Attribute(np.eye(6, 1) > 0, "OBJECT")}), tmp_path / name)
