"""The `meshcodec` command on the formats that it has Blender read and write. Each call starts a `bpy` of its own."""

import json
import os
import struct
import subprocess
import zipfile
from pathlib import Path

import bpy
import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.cli import main
from tests.blender.scenes import distance, grid, keyed, keyframes, played, waving

pytestmark = pytest.mark.filterwarnings("ignore::meshcodec_core.MeshCodecWarning")
FPS = 30000 / 1001
VALIDATE = """
require(process.argv[1]).validateBytes(new Uint8Array(require("fs").readFileSync(process.argv[2])))
    .then((report) => console.log(JSON.stringify(report.issues)));
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """A Blender on PATH would be taken before the version that is being tested."""
    monkeypatch.chdir(tmp_path)
    paths = [one for one in os.environ["PATH"].split(os.pathsep) if not Path(one, "blender").exists()]
    monkeypatch.setenv("PATH", os.pathsep.join(paths))


def command(*words):
    return main(list(map(str, words)))


def objects():
    """One that deforms and one that only moves, in centimetres with Y up, on frames 3 to 8."""
    time = np.arange(6)[:, None, None]
    corners = np.array([[0, 0, 0], [90, 0, 0], [90, 50, 0], [0, 50, 9]])
    matrices = np.tile(np.eye(4), (6, 1, 1, 1))
    matrices[..., :3, 3] = time**2 * [1, 2, 3]
    shared = {"faces": [[0, 1, 2], [0, 2, 3]], "fps": FPS, "frame_start": 3, "unit_scale": 0.01, "up_axis": "Y"}
    shared |= {"smooth": [True, True], "materials": ["Red"], "material_looks": {"Red": mc.Material((1, 0, 0, 1))}}
    moving = {".transform": mc.Attribute(matrices, "OBJECT")}
    return [
        mc.Animation(corners + 10 * np.sin(time + corners), name="Flag", **shared),
        mc.Animation(corners + matrices[..., :3, 3], name="Box", attributes=moving, **shared),
    ]


@pytest.mark.parametrize(("suffix", "scale"), [("abc", 1), ("fbx", 0.01), ("glb", 0.01)])
def test_there_and_back(suffix, scale):
    mc.encode_file(objects(), "shot.mcodec", max_error=0.001)
    assert command("decompress", "shot.mcodec", "-o", f"shot.{suffix}") == 0
    assert command("compress", f"shot.{suffix}", "-o", "back.mcodec", "--max-error", 0.001 * scale) == 0
    for original in objects():
        back = mc.decode("back.mcodec", name=original.name)
        assert distance(back.positions[..., [0, 2, 1]] * [1, 1, -1] / scale, original.positions) <= 0.002
        assert (back.fps, back.frame_start, back.up_axis) == (pytest.approx(FPS), 3, "Z")
    assert back.attributes[".transform"].animated
    assert {path.name for path in Path().iterdir()} == {"shot.mcodec", f"shot.{suffix}", "back.mcodec"}


def of_every_kind():
    flag, box = objects()
    timing = {"fps": FPS, "frame_start": 3}
    placing = {".shape": mc.Attribute([0] * 4), ".axes": mc.Attribute(np.tile(np.eye(3), (4, 1, 1)))}
    shape = flag.replace(positions=flag.positions[:1])
    hidden = {".visible": mc.Attribute([False], "OBJECT")}
    return [
        flag.replace(attributes=hidden),
        box,
        mc.Animation(flag.positions, kind="CURVES", curve_sizes=[4], name="Hair", **timing),
        mc.Animation(flag.positions, kind="POINTS", name="Dust", **timing),
        mc.Animation(flag.positions, kind="INSTANCES", shapes=[shape], attributes=placing, name="Swarm", **timing),
    ]


def test_alembic_gets_every_object():
    with pytest.warns(mc.MeshCodecWarning, match="cannot hold: the materials' looks, the visibility"):
        mc.save(of_every_kind(), "shot.abc")
    assert command("compress", "shot.abc", "-o", "back.mcodec") == 0
    found = {one.name: (one.kind, one.vertex_count, one.omissions) for one in mc.decode_all("back.mcodec")}
    meshes = {name: ("MESH", 16 if name == "Swarm" else 4, ()) for name in ("Flag", "Box", "Dust", "Swarm")}
    assert found == meshes | {"Hair": ("CURVES", 4, ())}


def test_what_the_alembic_importer_passes_over_is_named(tmp_path):
    flag = waving()
    flag["mass"] = 2.5
    keyframes(flag, "hide_render", {1: False, 4: True})
    bpy.ops.wm.alembic_export(filepath=str(tmp_path / "shot.abc"), start=1, end=6, as_background_job=False)
    assert mc.load("shot.abc").omissions == ('the Alembic property "mass"', "the visibility")


def test_a_glb_has_one_clip_and_is_valid():
    mc.save(of_every_kind(), "shot.glb")
    data = Path("shot.glb").read_bytes()
    gltf = json.loads(data[20 : 20 + struct.unpack_from("<I", data, 12)[0]])
    (clip,) = gltf["animations"]
    played_nodes = {gltf["nodes"][channel["target"]["node"]]["name"] for channel in clip["channels"]}
    assert played_nodes == {"Flag", "Box", "Hair", "Dust", "Swarm"}
    if not (validator := os.environ.get("MESHCODEC_GLTF_VALIDATOR")):
        pytest.skip("Khronos's gltf-validator needs Node and npm")
    issues = json.loads(subprocess.check_output(["node", "-e", VALIDATE, validator, "shot.glb"]))
    assert (issues["numErrors"], issues["numWarnings"]) == (0, 0), issues


def test_a_blend_file_is_read_with_its_scripts_off(tmp_path, capsys):
    settings = Path(os.environ["BLENDER_USER_RESOURCES"])
    keyed(), waving()
    script = bpy.data.texts.new("start.py")
    script.write(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    script.use_module = True
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    before = {path: path.stat().st_mtime_ns for path in settings.glob("config/*")}
    assert command("compress", "shot.blend", "-o", "a.mcodec", "--object", "Keyed", "--max-error", "1mm") == 0
    assert distance(mc.decode("a.mcodec").positions, played(bpy.data.objects["Keyed"], range(1, 7))) <= 0.001
    capsys.readouterr()
    assert command("verify", "a.mcodec", "--against", "shot.blend", "--json") == 0
    omissions = json.loads(capsys.readouterr().out)["omissions"]
    assert 'the object "Wave"' in omissions and any("scripts" in phrase for phrase in omissions)
    assert not Path("ran").exists()
    assert before == {path: path.stat().st_mtime_ns for path in settings.glob("config/*")}


@pytest.mark.any_blender
def test_a_changing_topology_and_a_damaged_file_get_one_line(tmp_path, capsys):
    grid("Growing").modifiers.new("Build", "BUILD").frame_duration = 3
    bpy.context.object.modifiers[0].frame_start = 0
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    Path("cut.glb").write_bytes(b"glTF\2\0\0\0")
    for name, cause in ("shot.blend", '"Growing"'), ("cut.glb", "Blender fails on it as glTF"):
        capsys.readouterr()
        assert command("compress", name, "-o", "a.mcodec") == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert line.startswith(f"meshcodec: error: {name}: ") and cause in line


def test_a_binary_needs_no_extension():
    if not (binary := os.environ.get("MESHCODEC_BLENDER")):
        pytest.skip("MESHCODEC_BLENDER does not name a Blender binary, or it was tested beside an earlier bpy")
    flag = objects()[0].replace(unit_scale=1, up_axis="Z")
    mc.save(flag, "shot.fbx", blender=binary)
    assert distance(mc.load("shot.fbx", blender=binary).positions, flag.positions) < 1e-4


def test_the_zip_has_the_sources_once():
    archive = zipfile.ZipFile(os.environ["MESHCODEC_ZIP"])
    (wheel,) = (name for name in archive.namelist() if name.startswith("wheels/meshcodec"))
    assert not [name for name in zipfile.ZipFile(archive.open(wheel)).namelist() if "meshcodec_addon/" in name]


@pytest.mark.any_blender
def test_an_alembic_cache_from_another_tool(data_folder, scene):
    source = data_folder / "Bone_Anim.abc"
    assert command("compress", source, "-o", "bone.mcodec", "--max-error", 0.005) == 0
    assert command("decompress", "bone.mcodec", "-o", "bone.abc") == 0
    poses = []
    for path in source, Path("bone.abc").absolute():
        bpy.ops.wm.alembic_import(filepath=str(path), as_background_job=False)
        assert (scene.frame_start, scene.frame_end) == (1, 400)
        poses.append(played(next(one for one in bpy.context.selected_objects if one.type == "MESH"), range(1, 401)))
    assert 0.004 < distance(*poses) <= 0.005
