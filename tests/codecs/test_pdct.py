import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import meshcodec_core as mc
from meshcodec_core.animation import Faces
from meshcodec_core.codecs.pdct import Options, clustering, codec, spectra
from meshcodec_core.codecs.pdct.clusters import hilbert_keys
from meshcodec_core.codecs.pdct.local_frames import LocalFrames
from meshcodec_core.coding.quantise import quantise
from meshcodec_core.geometry.mesh import Mesh
from tests.codecs.sizes import limbs, size_at
from tests.geometry.surfaces import lattice, mesh_of, ripple


def two_bodies(distance, frames=20, count=200):
    """Two clouds, each tumbling rigidly at `distance` from the origin."""
    random, bodies = np.random.default_rng(0), []
    for side in (-1, 1):
        turns = Rotation.from_rotvec(np.arange(frames)[:, None] * random.normal(0, 0.2, 3)).as_matrix()
        bodies.append(random.uniform(-0.2, 0.2, (count, 3)) @ turns + [distance * side, 0, 0])
    return np.concatenate(bodies, 1), Mesh.of(2 * count, Faces.of([]))


def test_seeds_are_far_apart_and_distinct():
    line = np.array([3, 0, 10, 4, 5, 0])[:, None] * np.ones(3)
    assert clustering.far_seeds(line, 3) == [2, 1, 4]
    assert len(clustering.far_seeds(line, 9)) == 5


def test_a_seed_avoids_its_thin_triangles():
    pose = np.array([[[0, 0, 0], [1, 0, 0], [2, 0.01, 0], [0, 1, 0]]], float)
    mesh = Mesh.of(4, Faces.of([[0, 1, 2], [0, 1, 3]]))
    assert clustering.seed_triangle(pose, mesh, 0).tolist() == [0, 1, 3]


@pytest.mark.parametrize("size", [1, 1 << 40])
def test_a_frame_sits_on_its_triangle_or_falls_back(size):
    tracks = size * np.array([[[[0, 0, 0], [0, 2, 0], [0, 1, 5]], [[0, 0, 0], [1, 1, 1], [3, 3, 3]]]], np.int64)
    frames = LocalFrames.of(tracks, np.full(2, 1 / size))
    assert np.allclose(frames.origins[0, 0], [0, 1, 0])
    assert np.allclose(frames.axes[0], [[[0, 1, 0], [0, 0, 1], [1, 0, 0]], np.eye(3)])


def test_clustering_minimises_the_motion_in_local_coordinates():
    positions = np.random.default_rng(0).uniform(-1, 1, (6, 100, 3))
    triangles = np.arange(15).reshape(5, 3)
    frames = LocalFrames.of(quantise(positions[:, triangles], 1e-9), np.full(5, 1e-9))
    local = np.array([frames.to_local(cluster, positions.swapaxes(1, 2)) for cluster in range(5)])
    motion = np.square(np.diff(local, axis=1)).sum((1, 2))
    assert np.array_equal(clustering.assign(positions, triangles), motion.argmin(0))


def test_rigid_bodies_become_clusters_and_cost_little():
    positions, mesh = two_bodies(0.6)
    one, two = (codec.analyse(positions, mesh, Options(clusters))(1e-3).payload for clusters in (1, 2))
    labels = codec.regions(two, mesh, len(positions), 2)
    assert (labels[:, :200] == labels[0, 0]).all()
    assert (labels[:, 200:] == 1 - labels[0, 0]).all()
    assert len(two) < len(one) / 3


def test_bodies_that_overlap_are_told_apart_by_their_motion():
    positions = two_bodies(0.05)[0]
    mesh = Mesh.of(400, Faces.of(np.arange(400).reshape(-1, 4)))
    labels = codec.regions(codec.analyse(positions, mesh, Options(8))(1e-3).payload, mesh, 20, 2)[0]
    assert not set(labels[:200]) & set(labels[200:])


def test_the_size_of_a_character():
    assert size_at("pdct", *limbs()) <= 17_900


def test_the_dct_finds_neighbours_however_the_vertices_are_numbered():
    rest, quads = lattice(32, 32)
    order = np.random.default_rng(0).permutation(len(rest))
    mesh = mesh_of(rest, np.argsort(order)[quads])
    assert size_at("pdct", ripple(rest[order], 24), mesh, 3e-3, clusters=4) <= 15_500


def test_keeping_fewer_coefficients_trades_error_for_size():
    positions, mesh = limbs()
    whole, tenth = (codec.analyse(positions, mesh, Options(kept=kept))(1e-4) for kept in (100, 10))
    assert len(tenth.payload) < 0.83 * len(whole.payload)
    assert np.std(tenth.positions() - positions) > 5 * np.std(whole.positions() - positions)


@pytest.mark.parametrize("key", [0, 2, 4])
def test_the_closed_loop_runs_both_ways_from_the_key_frame(key):
    wanted = (np.arange(5.0) - key)[:, None, None] * np.full((3, 2), 7)
    sent = spectra.closed_loop(wanted, key, [2], 1)
    assert sent[:, 0, 0].tolist() == (7 * np.sign(np.arange(5) - key)).tolist()
    assert np.array_equal(spectra.accumulate(sent, key), wanted)


def test_the_hilbert_curve_never_jumps():
    points = np.indices((8, 8, 8), np.int64).reshape(3, -1).T
    assert (np.abs(np.diff(points[np.argsort(hilbert_keys(points))], axis=0)).sum(1) == 1).all()


def test_each_signal_keeps_its_largest_share():
    kept = spectra.keep_largest(np.array([[1.0, -9, 5, 2, 0.1, 0.3]]), [4, 0, 2], 0.5)
    assert kept.tolist() == [[0, -9, 5, 0, 0, 0.3]]


def test_the_closed_loop_sends_later_what_a_frame_left_out():
    wanted = np.zeros((5, 3, 4))
    wanted[1:] = [40, -30, 20, 10]
    sent = spectra.closed_loop(wanted, 0, [4], 0.25)
    assert (np.count_nonzero(sent[1:], axis=2) == 1).all()
    assert np.array_equal(sent.sum(0), wanted[-1])


@pytest.mark.parametrize(("name", "most"), [("cow", 3.5), ("dance", 0.75), ("chicken", 1.12)])
def test_rates_on_public_sequences(sequence, name, most):
    def rate(clusters):
        return mc.info(mc.encode(sequence(name), "pdct", kg_error=0.5, clusters=clusters)).objects[0].rate

    assert (forty := rate(40)) <= most
    assert name != "dance" or forty < rate(10)
