"""Flags as people type them."""

from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.cli.parser import build_parser
from tests.cli.calls import error, meshcodec, result


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for variable in "HOME", "USERPROFILE":
        monkeypatch.setenv(variable, str(tmp_path / "frames"))
    result("decompress cloth.mcodec --output=~/out.v2/")
    result("compress cloth.pc2 --mesh=~/out.v2 --output=~/a.mcodec --codec hybrid")
    result("verify ~/a.mcodec --against=~/../cloth.pc2")
    assert Path("frames/a.mcodec").is_file() and not Path("~").exists()


def test_a_compressed_file_may_have_any_name():
    made = result("compress cloth.npz -o shot.v2 --codec hybrid")["objects"][0]
    assert result("compare cloth.npz shot.v2")["max_error"] == pytest.approx(made["max_error"], rel=1e-3)
    assert mc.load("shot.v2").frame_count == 12


@pytest.mark.parametrize(
    ("flag", "typed", "plain"),
    [
        ("--max-error", "0,1%", "0.1%"),
        ("--max-error", "0,001", "0.001"),
        ("--kg-error", "0,5 %", "0.5"),
        ("--rate", "2,5", "2.5"),
        ("--size", "2,5MB", "2500000"),
        ("--beta", "1,5", "1.5"),
        ("--attribute-error", "0,5%", "0.005"),
    ],
)
def test_a_decimal_comma(flag, typed, plain):
    parser = build_parser()
    ours, theirs = (parser.parse_args(["compress", "a", "-o", "b", flag, value]) for value in (typed, plain))
    assert ours == theirs


def test_a_comma_that_may_mark_thousands_is_refused():
    code, _, said = meshcodec("compress cloth.npz -o a.mcodec --size 250,000")
    assert code == 2 and "may mean 250.000 or 250000" in said


@pytest.mark.parametrize("name", ["cm.npz", "cm"])
@pytest.mark.parametrize("length", ["1mm", "'0,1 cm'", "0.001M"])
def test_a_length_is_converted_to_the_unit_of_the_source(shot, name, length):
    mc.save(shot.replace(positions=shot.positions * 100, unit_scale=0.01), name)
    assert (
        0.05
        < result(f"compress {name} -o a.mcodec --codec hybrid --max-error {length}")["objects"][0]["max_error"]
        <= 0.1
    )


def test_a_length_works_in_bench_and_batch():
    assert result("bench cloth.npz --codecs hybrid --points 0 --max-error 5mm")["target"] == "max_error 0.005"
    assert 0.002 < result("batch cloth.npz -o out --codec hybrid --max-error 5mm")["shots"][0]["max_error"] <= 0.005
    assert result("batch cloth.npz -o out --codec hybrid --max-error 0.5cm")["skipped"] == 1


@pytest.mark.parametrize("name", ["cloth.pc2", "bare.npz", "bare.obj"])
def test_a_length_needs_a_source_that_states_its_unit(shot, name):
    np.savez("bare.npz", positions=shot.positions)
    Path("bare.obj").write_text("v 0 0 0\n")
    assert "does not state its unit" in error(f"compress {name} -o a.mcodec --max-error 1mm")
