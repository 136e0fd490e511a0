"""The promises, held against every registered codec."""

import re

import numpy as np
import pytest

import meshcodec_core as mc
from tests import shots
from tests.shots import distances

pytestmark = pytest.mark.parametrize("codec", mc.CODECS)


def rate_of(data, shot):
    return 8 * mc.info(data).sections["geometry"] / (shot.frame_count * shot.vertex_count)


@pytest.mark.parametrize("case", shots.AWKWARD)
def test_the_default_bound_holds_on_awkward_geometry(codec, case):
    shot = shots.AWKWARD[case]()
    decoded = mc.decode(mc.encode(shot, codec))
    assert distances(shot, decoded).max() <= 0.001 * shots.diagonal(shot)
    assert shots.surface(decoded) == shots.surface(shot)
    assert decoded.positions.dtype == np.float32


@pytest.mark.parametrize("case", [case for case in shots.AWKWARD if case not in ("pole", "loose pieces")])
def test_kg_error_and_rate_hold_on_awkward_geometry(codec, case):
    shot = shots.AWKWARD[case]()
    assert mc.compare(shot, mc.decode(mc.encode(shot, codec, kg_error=0.2))).kg_error <= 0.2
    rate = 6 + 8 * 300 / (shot.frame_count * shot.vertex_count)
    assert rate_of(mc.encode(shot, codec, rate=rate), shot) <= rate


@pytest.mark.parametrize(
    ("case", "bound"),
    [("long strip", 1e-4), ("far away", 1e-3), ("far away", 1e-5), ("flat", 1e-7), ("flat", 1e-12), ("noise", 1e9)],
)
@pytest.mark.filterwarnings("ignore:max_error")
def test_extreme_bounds_hold(codec, case, bound):
    shot = shots.AWKWARD[case]()
    assert distances(shot, mc.decode(mc.encode(shot, codec, max_error=bound))).max() <= bound


@pytest.mark.parametrize("clip_frames", [None, 16])
@pytest.mark.parametrize("target", [0.02, 1.0])
def test_kg_error_is_met_closely(codec, target, clip_frames):
    shot = shots.cloth(20, 40)
    reached = shots.kg_error(shot, mc.decode(mc.encode(shot, codec, kg_error=target, clip_frames=clip_frames)))
    assert 0.97 * target <= reached <= target


@pytest.mark.parametrize("clip_frames", [None, 20])
@pytest.mark.parametrize("target", [2.0, 8.0])
def test_rate_is_met_closely(codec, target, clip_frames):
    shot = shots.cloth(20, 40)
    assert 0.97 * target <= rate_of(mc.encode(shot, codec, rate=target, clip_frames=clip_frames), shot) <= target


def test_size_is_met_for_several_objects(codec):
    objects = [shots.cloth(16, 30, name="a"), shots.with_repeats(), shots.dressed()]
    assert 0.85 * 9000 <= len(mc.encode(objects, codec, size=9000, clip_frames=16)) <= 9000


@pytest.mark.parametrize(("kind", "value"), [("rate", 1e-4), ("size", 20)])
def test_an_impossible_target_names_one_that_works(codec, kind, value):
    shot = shots.with_repeats()
    with pytest.raises(mc.TargetError, match="the nearest is") as caught:
        mc.encode(shot, codec, **{kind: value})
    nearest = float(re.search(rf"nearest is {kind} ([\d.e+-]+)", str(caught.value))[1])
    data = mc.encode(shot, codec, **{kind: nearest})
    assert (len(data) if kind == "size" else rate_of(data, shot)) <= nearest
    with pytest.raises(mc.TargetError):
        mc.encode(shot, codec, **{kind: nearest / 2})


@pytest.mark.parametrize("target", [{"max_error": 0.01}, {"kg_error": 1.0}, {"rate": 5.0}])
def test_what_repeats_in_the_source_repeats_in_the_result(codec, target):
    positions = shots.with_repeats().positions
    decoded = mc.decode(mc.encode(shots.with_repeats(), codec, clip_frames=7, **target)).positions
    held = np.flatnonzero((positions[1:] == positions[:-1]).all((1, 2)))
    assert len(held) == 12
    assert np.array_equal(decoded[held + 1], decoded[held])
    assert (decoded[:, :10] == decoded[0, :10]).all()
    assert np.array_equal(decoded[:, 100:], decoded[:, 50:60])


def test_held_frames_cost_almost_nothing(codec):
    shot = shots.cloth()
    on_twos = shot.replace(positions=shot.positions[np.r_[np.arange(40) // 2, [19] * 500]])
    assert len(mc.encode(on_twos, codec)) <= len(mc.encode(shot, codec)) + 40


def test_a_still_body_costs_its_pose_and_no_more(codec):
    points, quads = shots.grid(30)
    face = np.linalg.norm(points - [0.5, 0.5, 0], axis=1) < 0.15
    positions = np.where(face[:, None], shots.waving(points, 60), points)
    face_quads = np.cumsum(face)[quads[face[quads].all(1)]] - 1

    def geometry(positions, faces):
        return mc.info(mc.encode(mc.Animation(positions, faces), codec, max_error=0.001)).sections["geometry"]

    assert geometry(positions, quads) < 1.2 * (geometry(positions[:, face], face_quads) + geometry(points[None], quads))


@pytest.mark.parametrize("speed", [1.0, 0.05])
@pytest.mark.parametrize("target", [{"max_error": 0.002}, {"kg_error": 0.5}])
def test_the_error_does_not_pop_between_clips(codec, target, speed):
    shot = shots.cloth(14, 96, speed)
    errors = mc.decode(mc.encode(shot, codec, clip_frames=32, **target)).positions - shot.positions
    jumps = np.sqrt((np.diff(errors, axis=0) ** 2).sum(2).mean(1))
    assert jumps[[31, 63]].max() <= 2 * np.delete(jumps, [31, 63]).mean()


@pytest.mark.parametrize("frames", [3, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 511, 512, 513])
def test_lengths_around_blocks_and_clips(codec, frames):
    shot = shots.cloth(3, frames)
    assert distances(shot, mc.decode(mc.encode(shot, codec, max_error=0.01))).max() <= 0.01


def test_every_choice_of_every_option_keeps_the_bound(codec):
    shot, sizes = shots.cloth(), set()
    for name, option in mc.CODECS[codec].options.described().items():
        assert option.label and option.help
        for value in option.choices or (type(option.default)(option.least), type(option.default)(option.most)):
            data = mc.encode(shot, codec, max_error=0.003, **{name: value})
            assert distances(shot, mc.decode(data)).max() <= 0.003, (name, value)
            sizes.add(len(data))
    assert len(sizes) > 1


def test_the_same_input_gives_the_same_bytes_and_is_left_alone(codec):
    shot = shots.with_repeats()
    assert mc.encode(shot, codec) == mc.encode(shot, codec)
    assert np.array_equal(shot.positions, shots.with_repeats().positions)


def test_the_file_reports_the_error_that_a_decoder_sees(codec):
    shot = shots.with_repeats()
    data = mc.encode(shot, codec, clip_frames=5)
    (stated,), seen = mc.info(data).objects, mc.compare(shot, mc.decode(data))
    for name in ("max_error", "rms_error", "kg_error"):
        assert getattr(stated, name) == pytest.approx(getattr(seen, name), rel=1e-9)
    assert distances(shot, mc.decode(data))[stated.worst_frame, stated.worst_vertex] == pytest.approx(seen.max_error)
