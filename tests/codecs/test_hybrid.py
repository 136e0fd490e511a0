import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.animation import Faces
from meshcodec_core.codecs.hybrid import Options, codec, delta, octree
from meshcodec_core.codecs.hybrid.grid import THRESHOLD, within_threshold
from meshcodec_core.geometry.mesh import Mesh
from tests.codecs.sizes import limbs, size_at

MODES = ["hybrid", "octree", "delta"]


def cloud(count):
    return np.random.default_rng(0).integers(100_000, size=(3, count))


def drift_then_noise():
    random = np.random.default_rng(0)
    turn = np.array([[0.99, 0.14, 0], [-0.14, 0.99, 0], [0, 0, 1]])
    frames = [random.uniform(-0.5, 0.5, (600, 3))]
    for frame in range(1, 12):
        frames.append(frames[-1] @ turn if frame < 7 else frames[-1] + random.uniform(-0.05, 0.05, (600, 3)))
    return np.array(frames), Mesh.of(600, Faces.of([]))


def test_one_cell_holds_trilinear_motion():
    x, y, z = (points := cloud(2000)) / 100_000
    motion = (3000 * np.array([x * y * z, 1 - y, x * z + y])).astype(np.int64)
    tree = octree.grow(points, motion)
    assert tree.leaves.sizes.tolist() == [2000]
    assert within_threshold(tree.motion() - motion).all()


def test_only_cells_beyond_the_threshold_split():
    points, motion = cloud(2000), np.zeros((3, 2000), np.int64)
    motion[0, 77] = 5000
    tree = octree.grow(points, motion)
    assert [int(split.sum()) for _, split in tree.levels] == [1] * (len(tree.levels) - 1) + [0]
    assert within_threshold(tree.motion() - motion).all()


def test_vertices_that_coincide_can_part():
    motion = cloud(50)
    assert within_threshold(octree.grow(np.zeros_like(motion), motion).motion() - motion).all()


def test_delta_coding_takes_the_fewest_bits():
    assert delta.fewest_bits([1, 1, 2 * THRESHOLD]) == [0, 0, 0]
    assert delta.fewest_bits([1, 1, 2 * THRESHOLD + 2]) == [0, 0, 1]
    assert delta.fewest_bits([16 * THRESHOLD, 4 * THRESHOLD, THRESHOLD]) == [4, 2, 0]
    ramp = np.arange(16 * THRESHOLD) * np.array([[1], [0], [0]])
    assert len(np.unique(delta.quantise_motion(ramp).ranks[0])) == 8
    assert within_threshold(delta.quantise_motion(cloud(5000)).motion() - cloud(5000)).all()


def test_each_frame_takes_the_smaller_method():
    positions, mesh = drift_then_noise()
    assert codec.closed_loop(positions, mesh, 0.002, "hybrid").delta_frames == 5
    hybrid, *others = (len(codec.analyse(positions, mesh, Options(mode))(0.002).payload) for mode in MODES)
    assert hybrid < min(others)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("tolerance", [2.0**-30, 0.01, 8.0])
def test_the_loop_is_closed_and_holds_the_threshold(mode, tolerance):
    positions, mesh = drift_then_noise()
    trial = codec.analyse(positions, mesh, Options(mode))(tolerance)
    decoded = codec.decode(trial.payload, mesh, len(positions), 1)
    assert np.array_equal(decoded, trial.positions())
    assert np.linalg.norm(decoded - positions, axis=2).max() <= tolerance


@pytest.mark.parametrize(("mode", "most"), [("hybrid", 44_500), ("delta", 75_000)])
def test_the_size_of_a_character(mode, most):
    assert size_at("hybrid", *limbs(), mode=mode) <= most


@pytest.mark.parametrize(("name", "percent", "ratio"), [("dance", 1, 120), ("chicken", 20, 1120)])
def test_ratios_at_the_papers_thresholds(sequence, name, percent, ratio):
    animation = sequence(name)
    threshold = percent / 100 * float(np.ptp(animation.positions[0], axis=0).max())
    assert 96 / mc.info(mc.encode(animation, "hybrid", max_error=threshold)).objects[0].rate >= ratio
