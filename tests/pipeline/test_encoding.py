from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.codecs.wavelet import codec as wavelet
from meshcodec_core.encoding.tiles import cutting
from meshcodec_core.formats import SUFFIXES
from tests import shots


def test_everything_beside_positions_is_kept():
    data = mc.encode(shots.dressed())
    assert shots.surface(mc.decode(data)) == shots.surface(shots.dressed())
    sections = mc.info(data).sections
    assert list(sections) == ["header", "topology", "attributes", "geometry"]
    assert sum(sections.values()) == len(data)
    assert min(sections.values()) > 0


def test_a_file_holds_several_objects():
    objects = [shots.cloth(name="Cape"), shots.dressed("Flag")]
    data = mc.encode(objects, max_error=0.002)
    for original, decoded in zip(objects, mc.decode_all(data), strict=True):
        assert shots.surface(decoded) == shots.surface(original)
        assert shots.distances(original, decoded).max() <= 0.002
    assert mc.decode(data, name="Flag").name == mc.decode(data, name=1).name == "Flag"
    with pytest.raises(mc.InputError, match="name one: 'Cape', 'Flag'"):
        mc.decode(data)
    with pytest.raises(mc.InputError, match="no objects called 'Hat'"):
        mc.decode(data, name="Hat")


def test_a_percentage_is_of_the_largest_diagonal():
    shot = shots.cloth()
    shot = shot.replace(positions=shot.positions * np.linspace(1, 9, 20)[:, None, None])
    worst = shots.distances(shot, mc.decode(mc.encode(shot, max_error="0.5%"))).max()
    assert 0.8 < worst / (0.005 * shots.diagonal(shot)) <= 1


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"max_error": 0.1, "rate": 1}, "one target, not max_error and rate"),
        ({"max_error": 0}, "above 0"),
        ({"kg_error": float("nan")}, "above 0"),
        ({"rate": float("inf")}, "above 0"),
        ({"max_error": "lots"}, "above 0"),
        ({"codec": "zip"}, "choose from kriging"),
        ({"effort": "heroic"}, "one of 'fast'"),
        ({"clusters": 4}, "kriging has no option 'clusters'"),
        ({"codec": "pdct", "clusters": 2.5}, "whole number"),
        ({"clip_frames": 0}, "clip_frames"),
    ],
)
def test_bad_settings_are_named(keywords, message):
    with pytest.raises(mc.InputError, match=message):
        mc.encode(shots.cloth(), **keywords)


def test_a_nan_that_slips_in_later_is_refused():
    shot = shots.cloth()
    shot.positions[7, 3, 1] = np.nan
    with pytest.raises(mc.InputError, match="vertex 3 is NaN in frame 7"):
        mc.encode(shot)


@pytest.mark.parametrize("scale", [1e-42, 1e-30, 1e30, 2.5e38])
def test_the_ends_of_float32_keep_the_bound(scale):
    shot = shots.cloth(4, 5)
    shot = shot.replace(positions=shot.positions.astype(float) * scale)
    assert shots.distances(shot, mc.decode(mc.encode(shot))).max() <= 0.001 * shots.diagonal(shot)


def test_vertices_that_part_later_are_not_welded(monkeypatch):
    monkeypatch.setattr("meshcodec_core.animation.source._BLOCK_SAMPLES", 12)
    positions = shots.cloth().positions[:, [0, 0, 0, 0, 0, 5]].copy()
    positions[9:, [1, 3]] += 1
    positions[15:, 4] -= 1
    decoded = mc.decode(mc.encode(mc.Animation(positions), max_error=0.01)).positions
    assert np.abs(decoded - positions).max() <= 0.01
    assert np.array_equal(decoded[:, [0, 1]], decoded[:, [2, 3]])


@pytest.mark.parametrize("vertices", [49, 50, 51, 144])
def test_large_meshes_are_cut_into_parts(monkeypatch, vertices):
    monkeypatch.setattr(cutting, "MOST_VERTICES", 50)
    shot = shots.cloth() if vertices == 144 else mc.Animation(shots.cloth().positions[:, :vertices])
    data = mc.encode(shot, max_error=0.002, clip_frames=10)
    assert data.count(b"TILE") == 2 * -(-vertices // 50)
    assert shots.distances(shot, mc.decode(data)).max() <= 0.002


def test_a_long_source_is_read_a_clip_at_a_time(monkeypatch):
    monkeypatch.setattr("meshcodec_core.encoding.subjects._READ_ONCE_SAMPLES", 0)
    monkeypatch.setattr("meshcodec_core.animation.source._BLOCK_SAMPLES", 250)
    shot, lengths = shots.cloth(5, 100), []

    def read(start, stop):
        lengths.append(stop - start)
        return shot.positions[start:stop]

    data = mc.encode(mc.FrameSource(mc.FrameSource.of(shot).first, 100, read), clip_frames=20)
    assert max(lengths) == 20
    assert data == mc.encode(shot, clip_frames=20)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))])
def test_an_executor_gives_a_file_that_meets_the_target(pool):
    shot = shots.with_repeats()
    with pool(2) as executor:
        data = mc.encode(shot, "wavelet", kg_error=0.5, clip_frames=4, executor=executor)
    assert data == mc.encode(shot, "wavelet", kg_error=0.5, clip_frames=4)


def test_progress_rises_to_one_and_can_cancel(tmp_path):
    shares, path = [], tmp_path / "shot.mcodec"
    written = mc.encode_file(shots.with_repeats(), path, clip_frames=5, progress=shares.append)
    assert shares == sorted(shares)
    assert len(set(shares)) > 5
    assert shares[-1] == 1
    before = path.read_bytes()
    assert written.size == len(before)

    def cancel(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        mc.encode_file(shots.cloth(), path, progress=cancel)
    assert path.read_bytes() == before
    assert list(tmp_path.iterdir()) == [path]


def test_the_bound_is_kept_on_what_the_decoder_gives_not_on_what_the_codec_claims(monkeypatch):
    honest = wavelet.decode
    monkeypatch.setattr(wavelet, "decode", lambda *arguments: honest(*arguments) + 0.05)
    shot = shots.cloth()
    assert shots.distances(shot, mc.decode(mc.encode(shot, "wavelet", max_error=0.001))).max() <= 0.001
    with pytest.raises(mc.MeshCodecError):
        mc.encode(shot, "wavelet", kg_error=0.1)


@pytest.mark.parametrize("name", [*(f"shot{suffix.upper()}" for suffix in SUFFIXES), "folder/"])
def test_a_file_of_another_format_is_never_replaced(tmp_path, name):
    with pytest.raises(mc.InputError, match=r"another format|is a folder"):
        mc.encode_file(shots.cloth(), f"{tmp_path}/{name}")
    assert not list(tmp_path.iterdir())


def test_a_bound_near_the_size_of_the_object_is_queried():
    with pytest.warns(mc.MeshCodecWarning, match="are its units right"):
        mc.encode(shots.cloth(), max_error=1)
