import zipfile
from pathlib import Path

import numpy as np
import pytest
from pxr import Usd, UsdGeom

import meshcodec_core as mc
from meshcodec_core.formats.usd.writing import layer
from meshcodec_core.geometry import rotations
from tests.cli.calls import error, meshcodec, result
from tests.formats.samples import attributed, contents, dressed, hair, instanced, plain, waving
from tests.usd.stages import STILL, WAVING, all_points, apart, prim, stage, world_points

pytestmark = pytest.mark.filterwarnings("ignore::meshcodec_core.MeshCodecWarning")
FRAMES = 1, 2, 3


def there_and_back(shot, name="shot.usdc", **keywords):
    mc.save(shot, name)
    return mc.load(name, **keywords)


def carried(shot, scale=(1, 1, 1), **changes):
    """`shot` under a transform that turns and travels."""
    matrices = np.tile(np.eye(4), (shot.frame_count, 1, 1))
    steps = np.arange(shot.frame_count)[:, None]
    matrices[:, :3, :3] = rotations.to_matrix(rotations.from_vector(steps * [0.1, 0.3, 0.2])) * scale
    matrices[:, :3, 3] = steps * [1, 0, 2]
    positions = shot.positions @ matrices[:, :3, :3].swapaxes(1, 2) + matrices[:, None, :3, 3]
    attributes = shot.attributes | {".transform": mc.Attribute(matrices[:, None], "OBJECT")}
    return shot.replace(positions=positions, attributes=attributes, **changes)


@pytest.mark.parametrize("suffix", ["usd", "usda", "usdc", "usdz"])
def test_a_mesh_comes_back_from_one_file(suffix, tmp_path):
    shot = dressed().replace(up_axis="Z")
    with pytest.warns(mc.MeshCodecWarning, match="cannot hold: the loose edges"):
        back = there_and_back(shot, f"shot.{suffix}")
    assert list(contents(tmp_path)) == [f"shot.{suffix}"]
    assert plain(back) == plain(shot.replace(loose_edges=()))
    assert np.array_equal(all_points(f"shot.{suffix}", (-2.5, -2, -1.5)), shot.positions)
    if suffix == "usdz":
        assert zipfile.ZipFile("shot.usdz").namelist() == ["shot.usdc"]
        assert Path("shot.usdz").read_bytes().index(b"PXR-USDC") == 64


def test_every_attribute_but_those_on_edges_comes_back():
    shot = attributed()
    with pytest.warns(mc.MeshCodecWarning, match='cannot hold: the attribute "still INT32_2D"'):
        back = there_and_back(shot)
    kept = {name: one for name, one in shot.attributes.items() if one.domain != "EDGE"}
    assert sorted(plain(back.attributes)) == sorted(plain(kept))
    assert (back.parents, back.material_looks["wool"].base_color) == (shot.parents, (0.5, 0.25, 0.125, 0.75))


def test_curves_and_points_have_widths():
    back = there_and_back(hair())
    assert (back.kind, back.curve_sizes.tolist()) == ("CURVES", [20, 1, 4])
    assert plain(back.attributes["radius"]) == plain(hair().attributes["radius"])
    cloud = mc.Animation(hair().positions, kind="POINTS", attributes=hair().attributes, name="Dust")
    assert plain(there_and_back(cloud).attributes) == plain(cloud.attributes)
    opened = Usd.Stage.Open("shot.usdc")
    assert np.allclose(UsdGeom.Points.Get(opened, "/Root/Dust").GetWidthsAttr().Get(), np.linspace(0.2, 0.4, 25))


@pytest.mark.parametrize("told", [True, False])
def test_rigid_motion_is_a_transform(told):
    shot = carried(waving(1).replace(positions=waving(1).positions.repeat(8, 0)), name="Door")
    mc.encode_file(shot if told else shot.replace(attributes={}), "door.mcodec", max_error=0.001)
    result("decompress door.mcodec -o door.usda")
    opened = Usd.Stage.Open("door.usda")
    door = opened.GetPrimAtPath("/Root/Door")
    assert [door.GetAttribute(name).GetNumTimeSamples() for name in ("points", "xformOp:transform")] == [0, 8]
    assert np.linalg.norm(all_points("door.usda", range(1, 9)) - shot.positions, axis=-1).max() <= 0.001


@pytest.mark.parametrize("scale", [(1, 2, 1), (-1, 1, 1)])
def test_custom_normals_follow_the_surface(scale):
    base = waving(3)
    leaning = np.tile([0.6, 0, 0.8], (len(base.faces.corners), 1))
    shot = carried(
        base.replace(smooth=np.ones(16, bool), attributes={".normal": mc.Attribute(leaning, "CORNER")}), scale
    )
    back = there_and_back(shot)
    assert back.faces == shot.faces and back.omissions == ()
    assert np.allclose(back.attributes[".normal"].values, leaning, atol=1e-5)
    assert np.allclose(back.positions, shot.positions, atol=2e-6)
    opened = Usd.Stage.Open("shot.usdc")
    normals = opened.GetPrimAtPath("/Root/Object").GetAttribute("normals")
    assert 0.05 < np.abs(np.array(normals.Get(3)) - normals.Get(1)).max() < 0.6


def test_an_object_that_scales_in_from_nothing():
    shot = carried(waving(3), scale=np.array([0, 0.5, 1])[:, None, None])
    assert np.array_equal(there_and_back(shot).positions, shot.positions)


@pytest.mark.parametrize("sheared", [False, True])
def test_instances_stay_instances(sheared):
    shot = instanced().replace(name="Swarm")
    if not sheared:
        random = np.random.default_rng(0)
        axes = rotations.to_matrix(rotations.from_vector(random.normal(size=(3, 4, 3)))) * random.normal(size=(4, 1, 3))
        axes[1, 2] = 0
        shot = shot.replace(attributes=shot.attributes | {".axes": mc.Attribute(axes)})
    mc.encode_file(shot, "swarm.mcodec", max_error=0.001)
    result("decompress swarm.mcodec -o swarm.usdc")
    assert apart(all_points("swarm.usdc", FRAMES), mc.decode("swarm.mcodec").positions) < 2e-6
    opened, back = Usd.Stage.Open("swarm.usdc"), mc.load("swarm.usdc", instances=True)
    assert opened.GetPrimAtPath("/Root/Swarm").GetTypeName() == ("Xform" if sheared else "PointInstancer")
    assert (back.name, [one.name for one in back.shapes], back.omissions) == ("Swarm", ["still", "moving"], ())


def test_names_parents_and_visibility():
    shown = {".visible": mc.Attribute([[True], [False], [True]], "OBJECT")}
    shots = [waving(3, name="1 Körper", attributes=shown), waving(3, name="Hat", parents=["1 Körper"])]
    mc.save([*shots, waving(3, name="1_K_rper")], "shot.usdc")
    body, hat = (mc.load("shot.usdc", name=one.name) for one in shots)
    assert (body.parents, hat.parents, hat.attributes) == ((), ("1 Körper",), {})
    assert body.attributes[".visible"].values.ravel().tolist() == [True, False, True]
    assert len(world_points("shot.usdc", [1])) == 3


def test_the_subdivision_scheme_comes_back():
    body = prim("Mesh", "Cage", WAVING.replace('"none"', '"loop"'), "uniform bool doubleSided = 1")
    result(f"compress {stage(body)} -o a.mcodec")
    result("decompress a.mcodec -o a.usda")
    assert (
        'subdivisionScheme = "loop"' in Path("a.usda").read_text() and "doubleSided = 1" in Path("a.usda").read_text()
    )


def test_saving_on_the_way_loses_nothing(monkeypatch):
    monkeypatch.setattr(layer, "_UNSAVED_BYTES", 1000)
    assert np.array_equal(there_and_back(waving(20)).positions, waving(20).positions)


def test_a_failure_leaves_the_old_file(tmp_path):
    def read(start, stop):
        raise mc.InputError("cut off")

    Path("shot.usdz").write_text("mine")
    with pytest.raises(mc.InputError, match="cut off"):
        mc.save(mc.FrameSource(waving(1), 5, read), "shot.usdz")
    mc.encode_file(waving(), "a.mcodec")
    assert "--force" in error("decompress a.mcodec -o shot.usdz")
    assert contents(tmp_path).keys() == {"shot.usdz", "a.mcodec"} and Path("shot.usdz").read_text() == "mine"


def test_the_commands_take_all_objects():
    stage(prim("Mesh", "Flag", WAVING), "", name="flag.usda")
    path = stage(prim("Mesh", "Pole", STILL), "subLayers = [@flag.usda@]")
    assert [one["name"] for one in result(f"compress {path} -o a.mcodec --max-error 1mm")["objects"]] == [
        "Flag",
        "Pole",
    ]
    assert not result(f"verify a.mcodec --against {path}")["source_needed"]
    compared = result(f"compare {path} a.mcodec")
    assert len(compared["objects"]) == 2 and compared["max_error"] <= 0.1
    result(f"compress {path} -o b.mcodec --object Pole")
    assert result(f"verify b.mcodec --against {path}")["omissions"] == ['the object "Flag"']
    assert "name one with --object" in error(f"compare {path} b.mcodec")
    assert "another format" in error(f"compress {path} -o flag.usda --force")
    assert [result(f"batch {path} -o out")["done"] for _ in range(2)] == [1, 0]
    stage(prim("Mesh", "Flag", STILL), "", name="flag.usda")
    assert result(f"batch {path} -o out")["done"] == 1


def test_cesium_man_there_and_back(data_folder):
    source = data_folder / "characters" / "CesiumMan.usdz"
    assert meshcodec(f"compress {source} -o man.mcodec --max-error 1mm")[0] == 0
    assert meshcodec("decompress man.mcodec -o man.usdz")[0] == 0
    ours, theirs = (all_points(path, range(1, 49)) for path in ("man.usdz", source))
    assert 0.0009 < np.linalg.norm(ours - theirs, axis=-1).max() <= 0.001
