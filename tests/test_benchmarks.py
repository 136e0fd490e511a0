"""The benchmarks run, on tiny stand-ins for the sequences. No figure of theirs is asserted."""

import json

import pytest

import meshcodec_core as mc
from benchmarks import clouds, common, comparison, papers, scaling, speed
from tests import shots
from tools.environments import SetupError


@pytest.fixture(autouse=True)
def stand_ins(tmp_path, monkeypatch):
    for name in common.SEQUENCES:
        mc.save(shots.cloth(6, 8), tmp_path / f"{name}.npz")
    monkeypatch.setenv("MESHCODEC_DATA", str(tmp_path))
    yield
    common.sequence.cache_clear()


def test_the_comparison_measures_what_is_installed_and_skips_the_rest(tmp_path, monkeypatch, capsys):
    def no_blender():
        raise SetupError("there is no Blender")

    for name, value in {"SEQUENCES": ["cow"], "OUT": tmp_path, "any_blender": no_blender}.items():
        monkeypatch.setattr(comparison, name, value)
    monkeypatch.setattr(comparison, "_alone", comparison._measure)
    comparison.main()
    rows = json.loads((tmp_path / "peers.json").read_text())
    assert {row["method"] for row in rows} >= set(mc.CODECS)
    assert "Alembic on cow: skipped" in capsys.readouterr().out
    assert "kriging" in (tmp_path / "cow.svg").read_text("utf-8")


def test_the_papers_tables_are_printed(monkeypatch, capsys):
    monkeypatch.setattr(papers, "_THREE", ["cow"])
    monkeypatch.setattr(papers, "_VASA", {"cow": papers._VASA["cow"]})
    monkeypatch.setattr(papers, "_YANG", {"cow": (2, 40, 0.1)})
    monkeypatch.setattr(papers, "_ZHANG", {"cow": [(1, 17, 10)]})
    monkeypatch.setattr(papers, "_PREFIXES", [90])
    monkeypatch.setattr(papers, "CLOUDS", {"bounces": lambda: clouds.bounces(5)})
    papers.main()
    assert capsys.readouterr().out.count("###") == 8


def test_the_speeds_are_printed(monkeypatch, capsys):
    monkeypatch.setattr(speed, "_ROUNDS", 1)
    speed.main()
    assert "| hybrid |" in capsys.readouterr().out


def test_the_scaling_run_keeps_its_bound():
    ((_, _, _, error, *_),) = scaling.rows_for("wavelet", [(8, 5, 40)], [])
    assert 0 < error <= 1
