"""Figures and losses that could mislead."""

import os
import stat

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.cli import main
from meshcodec_core.report.bench import bench
from meshcodec_core.report.notation import byte_size, figure
from meshcodec_core.report.tables import cells
from meshcodec_core.report.wording import Units, ratio_text
from tests.formats.samples import instanced, waving


def with_motions():
    """Also the bytes of all that moves but the transform."""
    shot = waving(20)
    moving = {
        "velocity": mc.Attribute(shot.positions / 2),
        "crease": mc.Attribute(np.arange(800, dtype=np.int8).reshape(20, 40), "EDGE", "INT8"),
    }
    transform = mc.Attribute(
        np.arange(1, 21).reshape(20, 1, 1, 1) * np.diag([1.0, 1, 1, 0]) + np.diag([0, 0, 0, 1]), "OBJECT"
    )
    return shot.replace(attributes=moving | {".transform": transform}), 2 * shot.positions.nbytes + 800


def test_the_shown_ratio_counts_animated_attributes_and_the_promised_one_does_not(tmp_path, capsys):
    (shot, plain), path = with_motions(), tmp_path / "shot.mcodec"
    file = mc.encode_file(shot, path, max_error=0.01)
    assert file.raw_size == shot.positions.nbytes
    assert main(["info", str(path)]) == 0
    assert (
        f"{figure(plain / file.size)} times smaller than {byte_size(plain)} as a plain cache" in capsys.readouterr().out
    )
    run = bench(shot, ["kriging"], points=0, max_error=0.01).entries[0].run
    assert (run.ratio, cells(run, Units())["Ratio"]) == (file.ratio, ratio_text(plain / file.size))


def test_a_file_that_grew_is_not_called_smaller(tmp_path, capsys):
    mc.encode_file(waving(1, 2), tmp_path / "tiny.mcodec")
    assert main(["info", str(tmp_path / "tiny.mcodec")]) == 0
    assert "no smaller than 48 bytes" in capsys.readouterr().out


def test_compare_says_when_only_one_side_is_reordered(tmp_path, capsys):
    mc.save(waving(), tmp_path / "a.npz")
    mc.save(mc.for_delivery(waving()), tmp_path / "b.npz")
    assert main(["compare", str(tmp_path / "a.npz"), str(tmp_path / "b.npz")]) == 0
    assert "use verify --against" in capsys.readouterr().err


def test_the_colours_of_instances_do_not_vanish_unsaid(tmp_path):
    tinted = instanced().replace(colors={"Tint": mc.ColorAttribute(np.ones((4, 4)))})
    with pytest.warns(mc.MeshCodecWarning, match='without the attribute "Tint" of the instances'):
        mc.save(tinted, tmp_path / "mesh.ply")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_is_not_replaced_by_a_file(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe.pc2")
    with pytest.raises(mc.OutputError, match="not an ordinary file"):
        mc.save(waving(), pipe)
    assert stat.S_ISFIFO(pipe.stat().st_mode)
