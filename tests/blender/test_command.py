"""`blender -c meshcodec`: its function in every bpy, and the whole command line where there is a Blender binary."""

import json
import runpy
import subprocess
import sys

import bpy
import pytest

import meshcodec_core as mc
from tests.blender.scenes import ROOT, addon, cloth, distance, grid, keyed, played, select, waving


@pytest.fixture
def shot(tmp_path):
    """Cloth and Keyed render, Proxy does not, and Keyed is selected."""
    cloth()
    waving("Proxy").hide_render = True
    grid("Empty").data.clear_geometry()
    select(keyed())
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    return tmp_path / "shot.blend"


def command(*words):
    return addon("command").run(list(map(str, words)))


@pytest.mark.parametrize(
    ("flags", "names"),
    [
        ([], {"Cloth", "Keyed"}),
        (["--selected"], {"Keyed"}),
        (["--object=Proxy", "--object", "Cloth"], {"Proxy", "Cloth"}),
    ],
)
def test_which_objects_are_taken(flags, names, shot, file, capsys):
    capsys.readouterr()
    assert command("compress", "-o", file, "--json", *flags) == 0
    assert {one["name"] for one in json.loads(capsys.readouterr().out)["objects"]} == names


def test_frame_target_and_codec_flags(shot, file):
    flags = "--frame-start -2 --frame-end 4 --frame-step 2 --max-error 1e-4 --codec wavelet --scheme 2,2"
    assert command("compress", "--object", "Proxy", "-o", file, *flags.split()) == 0
    assert mc.info(file).objects[0].codec == "wavelet"
    assert distance(mc.decode(file).positions, played(bpy.data.objects["Proxy"], [-2, 0, 2, 4])) <= 1e-4


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ([], 1, "--force"),
        (["--force", "--object", "Nobody"], 1, "it has Cloth, Empty, Keyed, Proxy"),
        (["--force", "--object", "Empty"], 1, "no vertices"),
        (["--force", "--frame-step", "0"], 1, "no frames"),
        (["--force", "--max-error", "much"], 2, "--max-error"),
        (["--force", "--objects", "Cloth"], 2, "--objects"),
        (["--force", "--codec", "hybrid", "--scheme", "2,2"], 2, "no option"),
    ],
)
def test_failures_have_the_commands_exit_codes_and_spare_the_old_file(flags, code, words, shot, tmp_path, capsys):
    old = tmp_path / "old.mcodec"
    old.write_bytes(b"old")
    assert command("compress", "-o", old, *flags) == code
    assert words in capsys.readouterr().err.splitlines()[-1]
    assert old.read_bytes() == b"old"


def test_the_blend_is_never_overwritten(shot):
    assert command("compress", "-o", shot, "--force") == 1


def test_files_and_other_subcommands_pass_through(tmp_path, file, capsys):
    waving()
    bpy.ops.meshcodec.export_input(filepath=str(tmp_path / "a.npz"))
    assert command("compress", "-o", file) == 1  # no .blend is open
    assert command("compress", "-o", file, tmp_path / "a.npz") == 0
    assert command("verify", file, "--against", tmp_path / "a.npz") == 0
    assert command("compress", "--help") == 0
    assert "--frame-step" in (text := capsys.readouterr().out)
    assert "--max-error" in text


def test_the_binary_compresses_a_shot(blender, shot, file):
    def run(*flags):
        return subprocess.run(
            [blender, "-b", shot, "-c", "meshcodec", "compress", *flags], capture_output=True, text=True
        )

    done = run("--object", "Cloth", "-o", file, "--max-error", "0.001")
    assert done.returncode == 0, done.stderr
    positions = mc.decode(file).positions  # another Blender's cloth solver may differ a little
    assert distance(positions, played(bpy.data.objects["Cloth"], range(1, 7))) < 0.01
    again = run("-o", file)
    assert (again.returncode, again.stderr.splitlines()[-1].startswith("meshcodec: error:")) == (1, True)
    assert run().returncode == 2


def test_the_batch_command_takes_blend_files(blender, shot, tmp_path):
    assert command("batch", shot, "-o", tmp_path / "out", "--blender", blender, "--max-error", "0.001") == 0
    decoded = mc.decode(tmp_path / "out" / "shot.mcodec", name="Keyed")
    assert distance(decoded.positions, played(bpy.data.objects["Keyed"], range(1, 7))) <= 0.001


def test_the_example_compresses_a_folder_and_goes_on_past_a_bad_shot(shot, tmp_path, monkeypatch):
    (tmp_path / "broken.blend").write_text("not a scene")
    monkeypatch.setattr(sys, "argv", ["blender", "--", str(tmp_path), str(tmp_path / "out")])
    with pytest.raises(SystemExit, match="1"):
        runpy.run_path(str(ROOT / "examples" / "compress_shots.py"), run_name="__main__")
    assert {one.name for one in mc.info(tmp_path / "out" / "shot.mcodec").objects} == {"Cloth", "Keyed"}


@pytest.mark.skipif(bpy.app.version[:2] != (4, 5), reason="the demo uses Blender 4.5, and is slow")
def test_the_demo_leaves_a_scene_and_a_picture(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["blender", "--", str(tmp_path)])
    smaller = bpy.app.handlers.persistent(lambda scene, *_: setattr(scene.render, "resolution_percentage", 10))
    with addon("scene.state").handling(smaller, bpy.app.handlers.render_init):
        runpy.run_path(str(ROOT / "examples" / "cloth_demo.py"), run_name="__main__")
    assert {path.suffix for path in tmp_path.iterdir()} >= {".blend", ".png", ".mcodec"}
    keys, nodes = ((tmp_path / f"banner-{name}.blend").stat().st_size for name in ("shape-keys", "baked"))
    assert keys > 4.5 * nodes
