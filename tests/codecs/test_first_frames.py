"""No codec may depend on the first frame being a good one."""

from functools import cache

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.codecs.jumps import find_jumps, read_jumps, write_jumps
from meshcodec_core.coding.binary import Reader, Writer
from tests.codecs.sizes import limbs, size_at

POSITIONS, MESH = limbs(32)
STARTS = {
    "collapsed": (1, lambda frames: 0 * frames),
    "flat": (1, lambda frames: frames * [0, 1, 1]),
    "far away": (1, lambda frames: frames + 100),
    "tiny for long": (12, lambda frames: frames / 1000),
    "far away for long": (6, lambda frames: frames + 100),
    "scaling in": (6, lambda frames: frames * np.arange(6)[:, None, None] / 6),
    "one limb collapsed": (3, lambda frames: frames * (np.arange(MESH.count) < MESH.count // 2)[:, None]),
}
# A change of size is no rigid motion, so pdct pays for it wherever in the clip it is.
MOST_GROWTH = {"kriging": 1.15, "pca": 1.12, "gft": 1.15, "pdct": 1.6, "wavelet": 1.15, "hybrid": 1.15}


def spoilt(start):
    count, spoil = STARTS[start]
    return np.concatenate([spoil(POSITIONS[:count]), POSITIONS[count:]])


@cache
def usual_size(codec):
    return size_at(codec, POSITIONS, MESH)


@pytest.mark.parametrize("start", STARTS)
@pytest.mark.parametrize("codec", mc.CODECS)
def test_a_bad_start_costs_little(codec, start):
    assert size_at(codec, spoilt(start), MESH) <= MOST_GROWTH[codec] * usual_size(codec)


@pytest.mark.parametrize("start", STARTS)
def test_pdct_pays_no_more_for_a_bad_start_than_for_a_bad_end(start):
    assert size_at("pdct", spoilt(start), MESH) <= 1.1 * size_at("pdct", spoilt(start)[::-1], MESH)


def test_jumps_are_the_sudden_steps_wherever_they_are():
    positions = POSITIONS.copy()
    positions[[0, 10, 31]] = 0
    positions[20:] += 5
    assert find_jumps(positions).tolist() == [1, 10, 11, 20, 31]


@pytest.mark.parametrize("frames", [range(32), [0], [0, 31], [0] * 20 + [1, 2, 3, 4, 5], np.arange(32) // 2])
def test_ordinary_motion_has_no_jumps_even_between_holds(frames):
    assert not len(find_jumps(POSITIONS[list(frames)]))


def test_a_jump_beyond_the_clip_is_damage():
    write_jumps(out := Writer(), np.array([3, 9]))
    assert read_jumps(Reader(out.finish()), 10).tolist() == [3, 9]
    with pytest.raises(mc.DamagedFileError):
        read_jumps(Reader(out.finish()), 9)
