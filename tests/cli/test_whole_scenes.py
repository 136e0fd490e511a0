"""Attributes, instances and omissions, from a source through the command and back."""

from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from tests.cli.calls import error, meshcodec, result
from tests.formats.samples import hair, instanced
from tests.formats.test_omissions import FAR, save_exactly


@pytest.fixture
def wet(shot):
    """The PLY sequence wet/, with the values of its property "pressure"."""
    pressure = shot.positions[..., 2] * 50
    attributes = {"pressure": mc.Attribute(pressure), "id": mc.Attribute(np.arange(64))}
    mc.save(shot.replace(attributes=attributes), "wet", sequence_format="ply")
    return pressure


@pytest.mark.parametrize(("flag", "share"), [("", 0.002), ("--attribute-error 5%", 0.05), ("--attribute-error 0", 0)])
def test_a_ply_property_comes_back_within_its_share(wet, flag, share):
    result(f"compress wet -o a.mcodec --codec hybrid {flag}")
    assert not result("verify a.mcodec --against wet")["source_needed"]
    result("decompress a.mcodec -o back --format ply")
    attributes = mc.load("back").attributes
    assert share / 4 <= np.abs(attributes["pressure"].values - wet).max() / np.ptp(wet) <= share
    assert np.array_equal(attributes["id"].values, np.arange(64))


def test_skipped_attributes_are_omissions(wet):
    assert '"pressure"' in "".join(meshcodec("compress wet -o a.mcodec --codec hybrid --skip-attribute 'pr*'")[1:])
    assert list(mc.load("a.mcodec").attributes) == ["id"]
    assert result("verify a.mcodec --against wet")["omissions"] == ['the attribute "pressure"']


def test_a_batch_takes_the_attribute_flags_and_reports_omissions(wet):
    line = "batch wet -o out --codec hybrid --attribute-error 1% --skip-attribute id --skip-attribute 'n*'"
    for status in "done", "skipped":
        (shot,) = result(line)["shots"]
        assert (shot["status"], shot["omissions"]) == (status, ['the attribute "id"'])
    assert 'without the attribute "id"' in meshcodec(line)[1]
    assert 0.002 < np.abs(mc.load("out/wet.mcodec").attributes["pressure"].values - wet).max() / np.ptp(wet) <= 0.01
    assert result("batch wet -o out --codec hybrid --attribute-error 1%")["shots"][0]["omissions"] == []


def test_what_only_a_late_frame_has_is_said_once_and_stored():
    with Path("frames/frame_0007.obj").open("a") as frame:
        frame.write("curv 0 1 1 2\n")
    assert meshcodec("compress frames -o a.mcodec --codec hybrid")[2].count("free-form") == 1
    assert mc.load("a.mcodec").omissions == ("the free-form curves and surfaces",)


def test_instances_stay_compact():
    mc.save(instanced(), "swarm.npz")
    result("compress swarm.npz -o a.mcodec --codec hybrid --max-error 0.001")
    assert not result("verify a.mcodec --against swarm.npz")["source_needed"]
    assert result("compare swarm.npz a.mcodec")["max_error"] <= 0.001
    assert result("compress a.mcodec -o b.mcodec --codec hybrid")["objects"][0]["instances"] == 4
    assert [result(f"decompress a.mcodec -o a.{kind}")["objects"][0]["vertices"] for kind in ("npz", "obj")] == [4, 26]
    assert [mc.load("a.mcodec", instances=kept).kind for kept in (False, True)] == ["MESH", "INSTANCES"]


def test_hair_comes_back_as_hair():
    mc.save(hair(), "hair.npz")
    result("compress hair.npz -o a.mcodec --codec hybrid")
    result("decompress a.mcodec -o back.npz --frames 1:3")
    assert mc.load("back.npz").curve_sizes.tolist() == [20, 1, 4]


@pytest.mark.parametrize("name", ["far.obj", "far.ply", "far.npz"])
def test_a_source_far_from_the_origin_is_within_the_bound_or_refused(name):
    stated = hair().positions + np.random.default_rng(0).random((3, 25, 3)) * 10 + FAR
    save_exactly(stated, Path(name))
    assert "float32" in error(f"compress {name} -o a.mcodec --max-error 0.0005")
    claimed = result(f"compress {name} -o a.mcodec --max-error 0.6")["objects"][0]["max_error"]
    assert np.linalg.norm(mc.load("a.mcodec").positions - stated, axis=-1).max() <= claimed <= 0.6
