import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.container.chunks import FIXES, TILE, ChunkReader
from meshcodec_core.limits import DEFAULT_LIMITS
from meshcodec_core.tiling.tiles import OpenTile
from tests import shots
from tests.container.damage import flipped


@pytest.fixture(scope="module")
def shot():
    return shots.cloth(8, 60, frame_start=101, frame_step=0.5)


@pytest.fixture(scope="module")
def data(shot):
    return mc.encode(shot, clip_frames=20)


def tile(data, index):
    return ChunkReader(data).find(TILE, 0, index)[0]


@pytest.mark.parametrize("frames", [range(1), range(20, 40), range(15, 45), range(59, 60), range(3, 60, 7)])
def test_some_frames_are_those_of_the_whole(data, frames):
    some = mc.decode(data, frames=frames)
    assert np.array_equal(some.positions, mc.decode(data).positions[frames])
    assert (some.frame_start, some.frame_step) == (101 + frames.start / 2, frames.step / 2)


def test_some_frames_read_only_their_clips(data, tmp_path, monkeypatch):
    (tmp_path / "shot.mcodec").write_bytes(data)
    read, body = [], ChunkReader.body
    monkeypatch.setattr(ChunkReader, "body", lambda self, chunk: read.append(chunk) or body(self, chunk))
    mc.decode(tmp_path / "shot.mcodec", frames=range(25, 35))
    assert [chunk.tile for chunk in read if chunk.tag == TILE] == [1]


@pytest.mark.parametrize(("codec", "waiting"), [("kriging", 0), ("kriging", 1 << 30), ("pdct", 1 << 30)])
def test_any_frames_of_a_long_clip_in_any_order_are_those_of_the_whole(codec, waiting, monkeypatch, tmp_path):
    shot = shots.with_repeats(100)
    noise = np.random.default_rng(0).standard_t(2, shot.positions.shape) * 1e-3 * shot.positions.std(0).any(1)[:, None]
    noisy = mc.Animation(shot.positions + noise, shot.faces)
    data = mc.encode(noisy, codec, max_error=0.004)
    whole = mc.decode(data).positions
    assert len((file := ChunkReader(data)).body(file.find(FIXES, 0, 0)[0])) > 50
    monkeypatch.setattr("meshcodec_core.decoding.tile_clips._WAITING_BYTES", waiting)
    (tmp_path / "shot.mcodec").write_bytes(data)
    source = mc.open_frames(tmp_path / "shot.mcodec")
    for start, stop in (70, 71), (31, 33), (70, 71), (0, 100), (99, 100), (0, 100):
        assert np.array_equal(source.read(start, stop), whole[start:stop])


def test_one_frame_expands_only_its_run_of_the_clip(monkeypatch):
    data, made, positions = mc.encode(shots.cloth(8, 100), max_error=0.001), [], OpenTile.positions
    monkeypatch.setattr(OpenTile, "positions", lambda self, run, out: made.append(run) or positions(self, run, out))
    mc.decode(data, frames=range(70, 71))
    assert made == [slice(64, 96)]


@pytest.mark.parametrize("frames", [range(0), range(-1, 3), range(50, 61), range(9, 0, -1), "1-3"])
def test_frames_outside_the_animation_are_refused(data, frames):
    with pytest.raises(mc.InputError, match=r"rising range|only 0 to 59"):
        mc.decode(data, frames=frames)


def test_a_prefix_gives_the_clips_that_it_holds(data):
    cut = data[: tile(data, 2).offset + 5]
    with pytest.raises(mc.DamagedFileError, match="cut off in its geometry"):
        mc.decode(cut)
    with pytest.warns(mc.MeshCodecWarning, match="frames 40 to 59 .* are lost"):
        assert np.array_equal(mc.decode(cut, partial=True).positions, mc.decode(data).positions[:40])
    with pytest.raises(mc.DamagedFileError, match="no clip is left"):
        mc.decode(data[: tile(data, 0).offset + 5], partial=True)


@pytest.mark.parametrize(("clip", "held"), [(0, 20), (1, 19)])
def test_the_clips_around_a_damaged_one_keep_their_frames(data, clip, held):
    damaged, expected = flipped(data, tile(data, clip).offset + 30), mc.decode(data).positions
    lost = f"frames {20 * clip} to {20 * clip + 19}"
    with pytest.raises(mc.DamagedFileError, match=f"geometry of {lost}"):
        mc.decode(damaged)
    expected[20 * clip : 20 * clip + 20] = expected[held]
    with pytest.warns(mc.MeshCodecWarning, match=lost):
        assert np.array_equal(mc.decode(damaged, partial=True).positions, expected)


def test_damaged_corrections_leave_their_clip_less_exact(shot):
    data = mc.encode(shot, "wavelet", max_error=0.002, clip_frames=20)
    damaged = flipped(data, ChunkReader(data).find(b"FIXS", 0, 1)[0].offset + 3)
    with pytest.warns(mc.MeshCodecWarning, match="frames 20 to 39 .* error is above the target"):
        errors = shots.distances(shot, mc.decode(damaged, partial=True)).max(1)
    assert errors[:20].max() <= 0.002 < errors[20:40].max() < 0.008
    assert (
        0 < mc.info(data).corrections < sum(chunk.length for chunk in ChunkReader(data).chunks if chunk.tag == b"FIXS")
    )


def test_damage_to_one_object_or_to_attributes_spares_the_rest():
    data = mc.encode([shots.cloth(name="lost"), shots.dressed("kept")])
    file = ChunkReader(data)
    damaged = flipped(flipped(data, file.find(b"TOPO", 0)[0].offset), file.find(b"ATTR", 1)[0].offset)
    with pytest.warns(mc.MeshCodecWarning) as caught:
        (kept,) = mc.decode_all(damaged, partial=True)
    assert ["UVs" in str(caught[0].message), "topology of 'lost'" in str(caught[1].message)] == [True, True]
    assert np.array_equal(kept.positions, mc.decode(data, name="kept").positions)


@pytest.mark.parametrize("limit", [{"vertices": 63}, {"frames": 59}, {"corners": 9}, {"decoded_bytes": 40_000}])
def test_limits_can_be_lowered(data, limit):
    with pytest.raises(mc.LimitError, match=next(iter(limit))):
        mc.decode(data, limits=mc.Limits(**limit))


@pytest.mark.parametrize("limit", ["vertices", "corners", "frames", "decoded_bytes"])
def test_a_shot_above_the_default_limits_can_be_compressed(tmp_path, monkeypatch, limit):
    monkeypatch.setitem(vars(DEFAULT_LIMITS), limit, 1)
    objects, path = [shots.dressed("one"), shots.dressed("two")], tmp_path / "large.mcodec"
    mc.encode_file(objects, path, rate=20)  # objects that share a tile meet a rate by reading drafts back
    with pytest.raises(mc.LimitError, match=limit):
        mc.decode_all(path)
    assert len(mc.verify(path, objects, limits=mc.Limits())) == 2


def test_verify_holds_a_file_against_its_source(shot, data):
    assert mc.verify(data) == []
    assert mc.verify(data, shot)[0].max_error == pytest.approx(mc.info(data).objects[0].max_error)
    moved = shot.positions.copy()
    moved[33, 7] += 0.01
    with pytest.raises(mc.MeshCodecError, match=r"vertex 7 is .* away in frame 33"):
        mc.verify(data, shot.replace(positions=moved))
    with pytest.raises(mc.MeshCodecError, match="faces differ"):
        mc.verify(data, shot.replace(faces=np.array(shot.faces)[::-1]))
    with pytest.raises(mc.DamagedFileError, match="frames 40 to 59"):
        mc.verify(flipped(data, tile(data, 2).offset + 30))
