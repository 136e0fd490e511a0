"""The docs say enough to decode a file: a decoder that follows them agrees with the product."""

from pathlib import Path

import numpy as np
import pytest

import meshcodec_core as mc
from tests import shots
from tests.second_decoder.container import decode_positions

FOLDER = Path(__file__).parent


def assert_agrees(data, objects):
    for decoded, expected in zip(decode_positions(data), objects, strict=True):
        assert decoded.shape == expected.shape
        np.testing.assert_allclose(decoded, expected, rtol=0, atol=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize("path", sorted(FOLDER.parent.glob("frozen/kriging-*.mcodec")), ids=lambda path: path.stem)
def test_frozen_files(path):
    with np.load(path.with_suffix(".npz")) as arrays:
        count = sum(key.startswith("positions") for key in arrays)
        assert_agrees(path.read_bytes(), [arrays[f"positions{index}"] for index in range(count)])


def noisy_cloth(side, frames):
    shot = shots.cloth(side, frames)
    return shot.replace(positions=shot.positions + np.random.default_rng(0).normal(0, 0.002, shot.positions.shape))


def with_collapsed_triangles():
    return shots.cloth(5).replace(faces=[*shots.grid(5)[1].tolist(), [2, 2, 22], [4, 4, 4]])


FRESH = {
    "hints, late groups and a lesson limit": lambda: mc.encode(noisy_cloth(24, 30), kg_error=0.8),
    "uneven time blocks and corrections of every kind": lambda: mc.encode(shots.cloth(5, 203)),
    "seams of a linked cloud": lambda: mc.encode(mc.Animation(shots.cloth(7, 36, 0.1).positions), clip_frames=12),
    "collapsed triangles": lambda: mc.encode(with_collapsed_triangles()),
    "rank 0": lambda: mc.encode(shots.cloth(6, 8), max_error=3),
    "two moving parts": lambda: mc.encode(shots.cloth(182, 2), max_error=1e-13),
}


@pytest.mark.parametrize("name", FRESH)
@pytest.mark.filterwarnings("ignore:max_error")
def test_fresh_files(name):
    data = FRESH[name]()
    assert_agrees(data, [mc.decode(data).positions])
