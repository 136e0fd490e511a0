import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from tests.formats.samples import contents, waving

pytestmark = pytest.mark.filterwarnings("error::meshcodec_core.errors.MeshCodecWarning")


def write(folder, names):
    """Each file's x is its place among `names`."""
    for place, name in enumerate(names.split("|")):
        (folder / name).write_text(f"v {place} 0 0\n")


def order(path):
    return mc.load(path).positions[:, 0, 0].tolist()


@pytest.mark.parametrize(
    ("names", "start"),
    [
        ("f8.obj|f9.obj|f10.obj", 8),
        ("0.obj|1.obj|2.obj", 0),
        ("A1.OBJ|a2.obj|A3.Obj", 1),
        ("sh010_0099_v2.obj|sh010_0100_v2.obj|sh010_0101_v2.obj", 99),
        ("f-002.obj|f-001.obj|f0000.obj", -2),
        ("f_-3.obj|f_-2.obj|f_-1.obj", -3),
        ("f-1.obj|f-2.obj|f-3.obj", 1),
        ("é 布 [a] 1.obj|é 布 [a] 2.obj|é 布 [a] 3.obj", 1),
        ("20240101120001.obj|20240101120002.obj|20240101120003.obj", 1),
    ],
)
def test_natural_order_from_the_folder_or_any_frame(tmp_path, names, start):
    write(tmp_path, names + "|._f1.obj|f1.mtl|rest.obj")
    for path in tmp_path, *(tmp_path / name for name in names.split("|")):
        assert order(path) == [0, 1, 2]
        assert mc.load(path).frame_start == start
    assert order(tmp_path / "rest.obj") == [5]


def test_a_gap_is_named(tmp_path):
    write(tmp_path, "f1.obj|f2.obj|f10.obj|f12.obj")
    with pytest.warns(mc.MeshCodecWarning, match="gap .* 3 to 9, 11;"):
        assert order(tmp_path) == [0, 1, 2, 3]


def test_even_gaps_are_a_step(tmp_path):
    write(tmp_path, "f2.obj|f4.obj|f6.obj")
    with pytest.warns(mc.MeshCodecWarning, match="step of 2"):
        assert mc.load(tmp_path).frame_step == 2


@pytest.mark.parametrize(
    ("names", "listed"),
    [("a1.obj|a2.obj|b1.obj|b2.obj", "a#.obj.*b#.obj"), ("t1_1.obj|t1_2.obj|t2_1.obj|t2_2.obj", "t1_#.obj.*t2_#.obj")],
)
def test_two_sequences_are_listed_and_a_frame_picks_one(tmp_path, names, listed):
    write(tmp_path, names)
    with pytest.raises(mc.InputError, match=f"2 sequences: {listed}"):
        mc.load(tmp_path)
    assert order(tmp_path / names.split("|")[3]) == [2, 3]


def test_what_is_no_sequence(tmp_path):
    with pytest.raises(mc.InputError, match="no OBJ or PLY"):
        mc.load(tmp_path)
    write(tmp_path, "f1.obj|f01.obj")
    with pytest.raises(mc.InputError, match="both frame 1"):
        mc.load(tmp_path)
    with pytest.raises(mc.InputError, match=r"f2\.obj: there is no such file"):
        mc.load(tmp_path / "f2.obj")


def test_files_carry_their_frame_numbers(tmp_path):
    mc.save(waving(2, frame_start=9999, fps=30), tmp_path / "a/b.v2/cloth.obj")
    assert list(contents(tmp_path / "a/b.v2").keys() - {"cloth_09999.obj", "cloth_10000.obj"}) == []
    loaded = mc.load(tmp_path / "a/b.v2")
    assert (loaded.name, loaded.frame_start, loaded.fps) == ("cloth", 9999, 30)


def test_a_shorter_sequence_leaves_no_stale_frames_and_spares_other_files(tmp_path):
    mc.save(waving(6), tmp_path)
    write(tmp_path, "rest.obj|frame_0001.txt|frame_notes.obj")
    mc.save(new := waving(2, seed=1), tmp_path)
    assert sorted(contents(tmp_path)) == [
        "frame_0001.obj",
        "frame_0001.txt",
        "frame_0002.obj",
        "frame_notes.obj",
        "rest.obj",
    ]
    assert np.array_equal(mc.load(tmp_path).positions, new.positions)


@pytest.mark.parametrize("hard_links", [True, False])
def test_an_error_while_frames_are_exchanged_puts_the_old_ones_back(tmp_path, monkeypatch, hard_links):
    def refuse(*_, **__):
        raise PermissionError(13, "Permission denied")

    mc.save(waving(6), tmp_path)
    before, replace = contents(tmp_path), Path.replace
    monkeypatch.setattr(Path, "replace", lambda path, to: (refuse if "0003" in path.name else replace)(path, to))
    if not hard_links:
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(mc.OutputError, match="Permission denied"):
        mc.save(waving(4, seed=1), tmp_path)
    assert contents(tmp_path) == before


def test_a_kill_while_frames_are_exchanged_is_noticed_and_loses_nothing(tmp_path):
    mc.save(old := waving(6), tmp_path)
    script = (
        "import os, sys, pathlib, meshcodec_core as mc\n"
        "replace = pathlib.Path.replace\n"
        "pathlib.Path.replace = lambda path, to: os._exit(9) if '0003' in path.name else replace(path, to)\n"
        "mc.save(mc.Animation([[[0, 0, 0]]] * 4), sys.argv[1])"
    )
    assert subprocess.run([sys.executable, "-c", script, tmp_path], cwd=Path(mc.__file__).parents[1]).returncode == 9
    with pytest.raises(mc.InputError, match=r"interrupted.*\.frame\.obj\.old"):
        mc.load(tmp_path)
    assert np.array_equal(mc.load(tmp_path / ".frame.obj.old").positions, old.positions)
    mc.save(waving(3), tmp_path)
    assert mc.load(tmp_path).frame_count == 3


@pytest.mark.parametrize("typed", ["CAFÉ_2.OBJ", "Cafe\u0301_2.obj"])
def test_a_frame_as_a_disk_that_ignores_case_accepts_it(tmp_path, monkeypatch, typed):
    write(tmp_path, "Café_1.obj|Café_2.obj|Café_3.obj")
    exists = Path.exists
    monkeypatch.setattr(Path, "exists", lambda path: path.name == typed or exists(path))
    assert order(tmp_path / typed) == [0, 1, 2]
