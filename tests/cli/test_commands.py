from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from tests.cli.calls import error, meshcodec, result
from tests.formats.samples import contents, waving


@pytest.mark.parametrize("output", ["a.npz", "a.pc2", "a.mdd", "a/", "a --format ply", "a.ply --format ply-ascii"])
def test_round_trip(shot, output):
    written = result("compress frames/frame_0007.obj -o a.mcodec --max-error 0.002 --codec wavelet")
    assert written == result("info a.mcodec")
    assert written["size"] == Path("a.mcodec").stat().st_size
    assert result(f"decompress a.mcodec -o {output}")["objects"][0]["frames"] == 12
    assert (
        0 < result(f"compare cloth.npz {output.split()[0]}")["max_error"] == written["objects"][0]["max_error"] <= 0.002
    )


@pytest.mark.parametrize(
    ("flags", "keywords"),
    [
        ("--max-error 0.5% --scheme 2,0", {"max_error": "0.5%", "scheme": "2,0"}),
        ("--kg-error 1% --clip-frames 5", {"kg_error": 1, "clip_frames": 5}),
        ("--rate 20", {"rate": 20}),
        ("--size 1.5kB", {"size": 1500}),
        ("--clip-frames 4 --jobs 2", {"clip_frames": 4}),
    ],
)
def test_flags_are_the_keywords_of_encode(shot, flags, keywords):
    result(f"compress cloth.npz -o a.mcodec --codec wavelet {flags}")
    assert Path("a.mcodec").read_bytes() == mc.encode(shot, "wavelet", **keywords)


def test_a_cache_without_a_mesh_is_points_with_a_hint(shot):
    code, _, err = meshcodec("compress cloth.pc2 -o points.mcodec --codec wavelet")
    assert code == 0 and "--mesh makes it smaller" in err and len(mc.load("points.mcodec").faces) == 0
    assert meshcodec("compress cloth.pc2 -o a.mcodec --codec wavelet --mesh frames/frame_0002.obj")[::2] == (0, "")
    assert mc.load("a.mcodec").faces == shot.faces


def test_frames_need_only_their_clips():
    data = bytearray(whole := Path("cloth.mcodec").read_bytes())
    data[-5] ^= 1
    Path("cloth.mcodec").write_bytes(data)
    result("decompress cloth.mcodec -o a.npz --frames 1:8:3")
    part = mc.load("a.npz")
    assert np.array_equal(part.positions, mc.decode(whole).positions[1:8:3])
    assert (part.frame_start, part.frame_step) == (2, 3)
    assert "only 0 to 11" in error("decompress cloth.mcodec -o b.npz --frames 12")


def test_partial_recovers_a_cut_off_file():
    Path("cut.mcodec").write_bytes(Path("cloth.mcodec").read_bytes()[:-20])
    assert "cut off" in error("decompress cut.mcodec -o a.npz") and "cut off" in error("verify cut.mcodec")
    code, _, err = meshcodec("decompress cut.mcodec -o a.npz --partial")
    assert code == 0 and "frames 8 to 11" in err and mc.load("a.npz").frame_count == 8


def test_several_objects_with_awkward_names_stay_in_their_folder():
    names = ["../up", "é 布", "É 布", "<script>\x1b", "con", "0"]
    for index, name in enumerate(names):
        mc.save(waving(index + 1, name=name), f"in{index}.npz")
    inputs = " ".join(f"in{index}.npz" for index in range(6))
    result(f"compress {inputs} -o all.mcodec --codec wavelet")
    assert [one.name for one in mc.info("all.mcodec").objects] == names
    assert len(result(f"verify all.mcodec --against {inputs}")["comparisons"]) == 6
    assert "\x1b" not in meshcodec("info all.mcodec")[1]
    result("decompress all.mcodec -o out/")
    assert {path.name for path in Path("out").iterdir()} == {"_up", "é 布", "É 布_2", "_script__", "_con", "0"}
    assert result("decompress all.mcodec -o out.npz")["objects"][0]["output"] == "out__up.npz"
    for key, frames in ("'é 布'", 2), ("3", 4), ("0", 6):
        assert result(f"decompress all.mcodec -o one.npz --force --object {key}")["objects"][0]["frames"] == frames


def test_verify_notices_another_source(shot):
    assert result("verify cloth.mcodec --against cloth.pc2 --mesh cloth.npz")["ok"]
    mc.save(shot.replace(positions=shot.positions + 0.1), "moved.npz")
    assert "does not match" in error("verify cloth.mcodec --against moved.npz")


def test_json_has_null_for_infinity():
    assert result("compare cloth.npz cloth.pc2")["psnr"] is None


def test_trim_and_detail():
    mc.save(waving(24, 24), "big.npz")
    size = result("compress big.npz -o pca.mcodec --codec pca --kg-error 0.01")["size"] - 100
    assert result(f"trim pca.mcodec -o less.mcodec --size {size}")["size"] == Path("less.mcodec").stat().st_size <= size
    assert "trimmed" in meshcodec("info less.mcodec")[1]
    assert 0.25 <= result("decompress pca.mcodec -o coarse.npz --detail 25%")["objects"][0]["vertices"] / 24**2 < 0.6
    assert "cannot be trimmed" in error("trim cloth.mcodec -o a.mcodec --rate 1")


def test_similar_ranks_the_same_motion_first(shot):
    mc.save(shot.replace(positions=np.random.default_rng(0).random((12, 64, 3))), "noise.npz")
    matches = result("similar cloth.npz noise.npz cloth.mcodec")["matches"]
    assert [match["path"] for match in matches] == ["cloth.mcodec", "noise.npz"]


def test_limits_can_be_changed():
    assert "limit 'vertices'" in error("info cloth.mcodec --limit vertices=63")
    assert "limit 'frames'" in error("compress frames -o a.mcodec --limit frames=11")
    result("info cloth.mcodec --limit vertices=64 --limit decoded-bytes=1G")


def test_bench_writes_what_it_reports():
    line = "bench cloth.npz --codecs wavelet,hybrid --points 1 --html a.html --csv a.csv --keep kept"
    sizes = {f"{entry['codec']}.mcodec": entry["size"] for entry in result(line)["codecs"]}
    assert sizes == {name: len(data) for name, data in contents(Path("kept")).items()}
    assert "<svg" in Path("a.html").read_text("utf-8") and len(Path("a.csv").read_text().splitlines()) == 5
    assert "--force" in error(line)
    assert "nearest" in error("bench cloth.npz --codecs wavelet --size 1 --points 0")


@pytest.mark.parametrize("command", ["info", "verify", "compare cloth.npz", "bench --codecs hybrid --points 0"])
def test_results_for_people(command):
    code, out, _ = meshcodec(f"{command} cloth.mcodec")
    assert code == 0 and ("error" in out or "undamaged" in out)


def test_the_frames_that_a_shell_pattern_lists_are_one_object():
    frames = " ".join(map(str, sorted(Path("frames").iterdir())))
    (only,) = result(f"compress {frames} -o a.mcodec --codec wavelet")["objects"]
    assert only["frames"] == 12
