"""The benchmarks run, on tiny stand-ins for the sequences, and the manual shows the figures that they saved."""

import shutil

import numpy as np
import pytest

import meshcodec_core as mc
from benchmarks import common, comparison, generated, pages, papers, results, scaling, speed, times
from benchmarks.__main__ import main
from benchmarks.look import Look
from benchmarks.peers import glb, keeps_look
from benchmarks.peers.arrays import SZ3
from tests import shots


@pytest.fixture(autouse=True)
def stand_ins(tmp_path, monkeypatch):
    for name in common.SEQUENCES:
        mc.save(shots.cloth(6, 8), tmp_path / f"{name}.npz")
    monkeypatch.setenv("MESHCODEC_DATA", str(tmp_path))
    monkeypatch.setattr(common, "FLAG", tmp_path / "flag.npz")
    monkeypatch.setattr(results, "FOLDER", shutil.copytree(results.FOLDER, tmp_path / "results"))
    yield
    common.sequence.cache_clear()


def test_the_manual_shows_the_saved_figures():
    stale = [path.name for path, text in pages.drawn() if path.read_text("utf-8") != text]
    assert not stale, "run `python -m benchmarks draw`"


def test_only_what_is_named_is_measured_and_other_inputs_are_not_compared_with_it():
    before = results.load("standard")
    with pytest.raises(SystemExit, match="figures of flag come from different inputs"):
        main(["look", "MeshCodec", "flag"])
    after = results.load("standard")
    moved = {
        (method, name) for method in after for name in after[method] if after[method][name] != before[method][name]
    }
    assert moved == {(comparison.DEFAULT.name, "flag"), (comparison.BOUND_ALONE.name, "flag")}
    assert after["MeshCodec"]["flag"]["size"] == len(mc.encode(common.sequence("flag")))
    with pytest.raises(SystemExit, match="There is no Drako"):
        main(["look", "Drako"])


def test_a_peer_is_timed_with_its_saved_setting_and_a_codec_at_standard():
    times.measure("SZ3", "wavelet")
    saved, shot = results.load("times"), common.sequence("dance")
    assert saved["wavelet"]["dance"]["size"] == len(mc.encode(shot, "wavelet"))
    if not SZ3.missing():
        setting = results.load("standard")["SZ3"]["dance"]["setting"]
        assert saved["SZ3"]["dance"]["size"] == len(SZ3.encode(shot, **setting))


def test_the_look_is_the_products_own_measure():
    shot = shots.cloth(6, 8)
    moved = shot.positions + np.random.default_rng(0).normal(0, 1e-3, shot.positions.shape).astype(np.float32)
    own, diagonal = (
        mc.compare(shot, shot.replace(positions=moved)),
        np.linalg.norm(np.ptp(shot.positions, axis=1), axis=1),
    )
    expected = own.max_error / (0.001 * diagonal.max()), own.normal_error / 3
    assert Look([shot], "standard").loss(moved) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("start", [1e-6, 1])
def test_a_search_ends_just_within_the_look(start):
    look = Look([shots.cloth(6, 8)], "standard")

    def rounded(step):
        return np.rint(look.shot.positions / step) * step

    assert 0.95 < max(look.loss(rounded(look.loosest(rounded, start)))) <= 1


@pytest.mark.parametrize("peer", comparison.PEERS, ids=lambda peer: peer.name)
def test_a_peer_keeps_the_look(peer):
    if missing := peer.missing():
        pytest.skip(f"needs `{missing}`")
    figures = peer.measure(Look([shots.cloth(6, 8)], "standard"))
    assert keeps_look(figures) and figures["bound"] > 0.1


def test_morph_targets_play_back():
    shot = shots.cloth(6, 8)
    document = glb.document_of(data := glb.with_morph_targets(shot))
    buffer = data[-document["buffers"][0]["byteLength"] :]
    views = [buffer[view["byteOffset"] :] for view in document["bufferViews"]]
    assert glb.Player(document, views).positions() == pytest.approx(shot.positions, abs=1e-6)


def test_the_papers_tables_are_printed(monkeypatch, capsys):
    monkeypatch.setattr(papers, "_THREE", ["cow"])
    monkeypatch.setattr(papers, "_VASA", {"cow": papers._VASA["cow"]})
    monkeypatch.setattr(papers, "_YANG", {"cow": (2, 40, 0.1)})
    monkeypatch.setattr(papers, "_ZHANG", {"cow": [(1, 17, 10)]})
    monkeypatch.setattr(papers, "_PREFIXES", [90])
    monkeypatch.setattr(papers, "CLOUDS", {"bounces": lambda: generated.bounces(5)})
    main(["papers"])
    assert capsys.readouterr().out.count("###") == 8


def test_the_speeds_are_printed(monkeypatch, capsys):
    monkeypatch.setattr(speed, "_ENCODES", 1)
    monkeypatch.setattr(speed, "_DECODES", 1)
    speed.main()
    assert "| hybrid |" in capsys.readouterr().out


def test_the_scaling_run_keeps_its_bound():
    ((_, _, _, error, *_),) = scaling.rows_for("wavelet", [(8, 5, 40)], [])
    assert 0 < error <= 1
