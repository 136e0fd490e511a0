"""Nothing that MeshCodec did not write is removed or replaced, unless that very file was named."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core import formats
from meshcodec_core.disk.locks import exclusive
from meshcodec_core.host import OwnFiles, replacing, spare_name
from tests.formats.samples import attributed, contents, waving


def refuse(*_, **__):
    raise PermissionError(13, "Permission denied")


@pytest.mark.parametrize("name", ["Grid_1.obj", "Grid_20261101.obj", "Grid_0002.obj", "grid_0009.OBJ"])
@pytest.mark.parametrize("maker", ["another program", "a copy", "a still"])
def test_a_file_among_the_frames_stops_the_job(tmp_path, name, maker):
    if maker == "a still":
        mc.save(waving(1, frame_start=2), tmp_path / name)
    elif maker == "a copy":
        mc.save(waving(frame_start=3), tmp_path / "Grid.obj")
        shutil.copy(tmp_path / "Grid_0003.obj", tmp_path / name)
    else:
        (tmp_path / name).write_text("v 0 0 0\n")
    before = contents(tmp_path)
    with pytest.raises(mc.OutputError, match=f"{name} is in the way"):
        mc.save(waving(4), tmp_path / "Grid.obj")
    assert contents(tmp_path) == before


def test_frames_of_the_first_release_are_ours(tmp_path):
    mc.save(waving(frame_start=11), tmp_path)
    for frame in tmp_path.iterdir():
        frame.write_bytes(re.sub(rb" numbered=\d+", b"", frame.read_bytes()))
    mc.save(waving(2), tmp_path)
    assert sorted(contents(tmp_path)) == ["frame_0001.obj", "frame_0002.obj"]


@pytest.mark.parametrize("frames", [1, 3])
def test_only_our_own_mtl_is_replaced(tmp_path, frames):
    shot = attributed(frames).replace(attributes={})
    for _ in range(2):
        mc.save(shot, tmp_path / "a.obj")
    (tmp_path / "a_materials.mtl").write_text("newmtl mine")
    before = contents(tmp_path)
    with pytest.raises(mc.OutputError, match=r"a_materials\.mtl is in the way"):
        mc.save(shot, tmp_path / "a.obj")
    assert contents(tmp_path) == before
    mc.save(waving(frames), tmp_path / "a.obj")
    assert (tmp_path / "a_materials.mtl").read_text() == "newmtl mine"


@pytest.mark.parametrize("hard_links", [True, False])
@pytest.mark.parametrize("name", ["a.npz", "a.pc2", "a.obj", "new/", "old/"])
def test_of_two_writers_one_wins_whole(tmp_path, monkeypatch, name, hard_links):
    if not hard_links:
        monkeypatch.setattr(os, "link", refuse)
    mc.save(waving(2), tmp_path / "old")
    slow, quick = waving(6), waving(4, seed=1)
    with pytest.raises(mc.OutputError, match="another process"), formats.create(tmp_path / name, slow, 6) as append:
        append(slow.positions)
        mc.save(quick, tmp_path / name)
    assert np.array_equal(mc.load(tmp_path / name).positions, quick.positions)
    assert not list(tmp_path.rglob(".*"))


def test_two_sequences_may_share_a_new_folder(tmp_path):
    with formats.create(tmp_path / "new/a.obj", waving(), 6) as append:
        append(waving().positions)
        mc.save(waving(2), tmp_path / "new/b.obj")
    assert len(contents(tmp_path / "new")) == 8


def test_frames_are_not_exchanged_while_another_process_does_that(tmp_path):
    with exclusive(tmp_path / ".frame.obj.lock"), pytest.raises(mc.OutputError, match="another process"):
        mc.save(waving(), tmp_path)
    assert not contents(tmp_path)


@pytest.mark.parametrize("name", ["a.npz", "a.obj", "a"])
@pytest.mark.parametrize("frames", [1, 3])
def test_without_overwrite_nothing_is_replaced(tmp_path, name, frames):
    mc.save(waving(frames), tmp_path / name, overwrite=False)
    with pytest.raises(mc.OutputError, match="exists"):
        mc.save(waving(frames), tmp_path / name, overwrite=False)


def test_a_read_only_target_on_windows_leaves_no_part(tmp_path, monkeypatch):
    def unlink_unless_read_only(path, **keywords):
        return (unlink if path.stat().st_mode & 0o200 else refuse)(path, **keywords)

    mc.save(waving(), tmp_path / "a.pc2")
    (tmp_path / "a.pc2").chmod(0o444)
    before, unlink = contents(tmp_path), Path.unlink
    monkeypatch.setattr(Path, "replace", refuse)
    monkeypatch.setattr(Path, "unlink", unlink_unless_read_only)
    with pytest.raises(mc.OutputError, match="Permission denied"):
        mc.save(waving(2), tmp_path / "a.pc2")
    assert contents(tmp_path) == before


def test_a_derived_file_is_replaced_only_while_it_is_as_we_wrote_it(tmp_path):
    own, path = OwnFiles(tmp_path / "records"), tmp_path / "report.csv"
    for text in b"first", b"second":
        with own.replacing(path) as file:
            file.write(text)
    assert spare_name(path, own.wrote) == path
    with replacing(path) as file:
        file.write(b"edited")
    with pytest.raises(mc.OutputError, match="in the way"), own.replacing(path):
        pass
    assert path.read_bytes() == b"edited" and spare_name(path, own.wrote).name == "report_2.csv"
