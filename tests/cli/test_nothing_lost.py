import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from tests.cli.calls import error, result, started
from tests.formats.samples import contents

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals, links and resource limits")
WRITERS = [
    "compress cloth.npz -o cloth.mcodec --codec hybrid",
    "decompress cloth.mcodec -o cloth.npz",
    "decompress cloth.mcodec -o frames",
]


@pytest.mark.parametrize("line", WRITERS)
def test_replacing_needs_force(tmp_path, line):
    before = contents(tmp_path)
    assert "--force" in error(line)
    assert contents(tmp_path) == before
    result(f"{line} --force")
    assert contents(tmp_path) != before and contents(tmp_path).keys() == before.keys()


@posix
@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize(
    ("victim", "alias", "line"),
    [
        ("cloth.mcodec", "a.mcodec", "compress cloth.mcodec -o ./frames/../cloth.mcodec"),
        ("cloth.npz", "a.mcodec", "compress cloth.npz -o a.mcodec"),
        ("cloth.npz", "a.mcodec", "compress cloth.pc2 --mesh cloth.npz -o a.mcodec"),
        ("frames/frame_0009.obj", "a.mcodec", "compress frames/frame_0001.obj -o a.mcodec"),
        ("cloth.mcodec", "frames/frame_0020.obj", "decompress cloth.mcodec -o frames"),
        ("cloth.mcodec", "a.mcodec", "trim cloth.mcodec -o a.mcodec --rate 1"),
        ("cloth.npz", "a.html", "bench cloth.npz --html a.html"),
    ],
)
def test_an_input_is_never_overwritten(tmp_path, link, victim, alias, line):
    link(tmp_path / victim, alias)
    before = contents(tmp_path)
    assert "is an input" in error(f"{line} --force")
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compress gone.npz -o cloth.mcodec", "gone.npz"),
        ("compress cut.pc2 -o cloth.mcodec", "cut off"),
        ("compress foreign.npz -o cloth.mcodec", "not an npz"),
        ("compress nan.pc2 -o cloth.mcodec", "NaN in frame 11"),
        ("compress frames -o cloth.mcodec", "frame_0009.obj: it has 65 vertices"),
        ("compress cloth.npz -o cloth.mcodec --size 10 --codec wavelet", "nearest"),
        ("compress cloth.npz -o cloth.pc2", "another format"),
        ("compress cloth.npz -o frames", "not an ordinary file"),
        ("compress cloth.npz -o gone/a.mcodec", "cannot write"),
        ("decompress foreign.npz -o cloth.npz", "not a MeshCodec file"),
        ("decompress cloth.mcodec -o a.mcodec", "decompress writes"),
        ("decompress cloth.mcodec -o cloth.npz/", "cannot write"),
    ],
)
def test_bad_input_gives_one_line_and_changes_nothing(tmp_path, line, message):
    cache = Path("cloth.pc2").read_bytes()
    Path("cut.pc2").write_bytes(cache[:-9])
    Path("nan.pc2").write_bytes(cache[:-4] + np.float32("nan").tobytes())
    Path("foreign.npz").write_text("<html>" * 20)
    with Path("frames/frame_0009.obj").open("a") as frame:
        frame.write("v 0 0 0\n")
    before = contents(tmp_path)
    assert message in error(f"{line} --force")
    assert contents(tmp_path) == before


@posix
@pytest.mark.parametrize("line", WRITERS)
def test_a_full_disk_leaves_the_old_file(tmp_path, line):
    before = contents(tmp_path)
    no_room = (
        "import resource, sys; sys.dont_write_bytecode = True; resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))"
    )
    process = started(f"{line} --force", no_room)
    assert process.communicate()[1].startswith("meshcodec: error: cannot write") and process.returncode == 1
    assert contents(tmp_path) == before


@posix
@pytest.mark.parametrize("line", WRITERS[::2])
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_a_signal_while_writing_leaves_the_old_file(tmp_path, line, name, code):
    before = contents(tmp_path)
    pause = (
        "import os, signal, time; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "os.fsync = lambda _: (print(flush=True), time.sleep(60))"
    )
    process = started(f"{line} --force", pause)
    process.stdout.readline()
    assert contents(tmp_path) != before
    process.send_signal(getattr(signal, name))
    assert "Traceback" not in process.communicate()[1] and process.returncode == code
    after = contents(tmp_path)
    assert {path: data for path, data in after.items() if ".part" not in path or name != "SIGKILL"} == before
    assert mc.load("frames").frame_count == 12


def test_an_mtl_file_is_an_input_too(shot):
    mc.save(shot.replace(materials=["wool"], material_looks={"wool": mc.Material()}), "frames")
    assert "is an input" in error("compress frames -o frames/frame_materials.mtl --force")


def test_force_does_not_remove_the_frames_of_others(tmp_path):
    Path("frames/frame_20261101.obj").write_text("v 0 0 0\n")
    before = contents(tmp_path)
    assert "frame_20261101.obj is in the way" in error("decompress cloth.mcodec -o frames --force")
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("line", "derived"),
    [("decompress two.mcodec -o out.npz", "out_b.npz"), ("bench cloth.npz --codecs hybrid --keep .", "hybrid.mcodec")],
)
def test_a_name_that_follows_from_the_users_needs_force(tmp_path, shot, line, derived):
    mc.encode_file([shot.replace(name="a"), shot.replace(name="b")], "two.mcodec", "hybrid")
    Path(derived).write_text("mine")
    before = contents(tmp_path)
    assert "--force" in error(line)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("line", "rival"),
    [
        ("compress cloth.npz -o new.mcodec --codec hybrid", "compress cloth.npz -o new.mcodec --codec wavelet"),
        ("decompress cloth.mcodec -o new", "decompress cloth.mcodec -o new --frames 0:3"),
    ],
)
def test_of_two_processes_one_wins_whole_and_the_other_says_so(tmp_path, line, rival):
    pause = "import os, sys; os.fsync = lambda _: (print(flush=True), sys.stdin.read())"
    process = started(line, pause, stdin=subprocess.PIPE)
    process.stdout.readline()
    result(rival)
    won = {path: data for path, data in contents(tmp_path).items() if ".part" not in path}
    assert "another process wrote" in process.communicate()[1] and process.returncode == 1
    assert contents(tmp_path) == won


def test_a_file_that_appears_while_the_source_is_opened_is_kept(monkeypatch):
    monkeypatch.setattr("meshcodec_core.cli.commands.compress.suggest_mesh", lambda *_: Path("a.mcodec").touch())
    assert "exists" in error("compress cloth.npz -o a.mcodec")
    assert not Path("a.mcodec").read_bytes()
