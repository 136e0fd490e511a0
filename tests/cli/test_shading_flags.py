"""Presets, the normal error and vertex groups in the commands."""

import csv
from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from tests.cli.calls import error, meshcodec, result


@pytest.fixture
def weighted(shot):
    weights = np.float32(np.arange(shot.vertex_count) < 20)
    mc.save(made := shot.replace(attributes={"Face": mc.Attribute(weights, "POINT")}), "weighted.npz")
    return made


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("", {"preset": "standard"}),
        ("--preset Hero", {"preset": "hero"}),
        ("--normal-error 0,2°", {"normal_error": 0.2}),
        ("--normal-error 0.2 --max-error 0.01%", {"normal_error": 0.2, "max_error": "0.01%"}),
        ("--vertex-group Face --preset draft", {"vertex_group": "Face", "preset": "draft"}),
    ],
)
def test_the_flags_are_the_keywords(weighted, flags, keywords):
    result(f"compress weighted.npz -o out.mcodec {flags}")
    assert Path("out.mcodec").read_bytes() == mc.encode(mc.load("weighted.npz"), **keywords)


@pytest.mark.parametrize("command", ["compress cloth.npz -o out.mcodec", "batch cloth.npz -o out", "bench cloth.npz"])
@pytest.mark.parametrize(
    "flags",
    ["--preset best", "--normal-error 91", "--normal-error 2 --preset hero", "--rate 2 --vertex-group Face"],
)
def test_a_bad_target_is_a_usage_error(command, flags):
    assert meshcodec(f"{command} {flags}")[0] == 2


def test_a_missing_group_is_named():
    assert 'no object has a vertex group "Face"' in error("compress cloth.npz -o out.mcodec --vertex-group Face")


def test_every_command_gives_the_normal_error(shot):
    made = meshcodec("compress cloth.npz -o out.mcodec --normal-error 0.5")[1]
    degrees = mc.compare(shot, mc.decode("out.mcodec")).normal_error
    assert 0.1 < degrees <= 0.5
    others = "info out.mcodec", "compare cloth.npz out.mcodec", "verify out.mcodec --against cloth.npz"
    for out in made, *(meshcodec(line)[1] for line in others):
        assert f"normal error {degrees:.3g} degrees" in " ".join(out.split())


def test_a_batch_redoes_a_shot_only_for_another_target(weighted):
    def shot_at(flags):
        return result(f"batch weighted.npz -o out {flags}")["shots"][0]

    flags = "", "--preset standard", "--vertex-group Face", "--normal-error 0.3"
    shots = [shot_at(each) for each in flags]
    assert [shot["status"] for shot in shots] == ["done", "skipped", "done", "done"]
    assert shots[2]["size"] > shots[0]["size"]
    assert 0.1 < shots[3]["normal_error"] <= 0.3


def test_a_presets_curve_moves_both_limits(weighted):
    line = "bench weighted.npz --codecs wavelet --points 2 --preset hero --vertex-group Face --csv a.csv --html a.html"
    entry = result(line)["codecs"][0]
    assert entry["size"] == len(mc.encode(mc.load("weighted.npz"), "wavelet", preset="hero", vertex_group="Face"))
    rows = list(csv.DictReader(Path("a.csv").read_text("utf-8").splitlines()))
    assert [row["target"] for row in rows] == [
        "max_error 0.02% and normal_error 1.5°",
        "the preset hero",
        "max_error 0.005% and normal_error 0.375°",
    ]
    assert float(rows[1]["normal_error"]) == entry["normal_error"] > 0
    assert "At Hero," in Path("a.html").read_text("utf-8")
