from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core import linalg
from meshcodec_core.codecs.kriging import Options, network, trained
from meshcodec_core.codecs.kriging.analysis import Analysis
from meshcodec_core.codecs.kriging.basis import Basis
from meshcodec_core.codecs.kriging.efforts import EFFORTS, Variogram
from meshcodec_core.codecs.kriging.graph import cells_of, graph_of
from meshcodec_core.codecs.kriging.spectra import code_spectra
from meshcodec_core.codecs.kriging.weights import Kriging
from meshcodec_core.coding.entropy import Decoder, Encoder
from meshcodec_core.coding.lapped import inverse_lapped, lapped
from meshcodec_core.geometry.mesh import Mesh
from tests import shots

KRIGING = mc.CODECS["kriging"]
NO_CELLS = np.zeros((3, 0), int)


def geometry(shot, codec="kriging", **settings):
    return mc.info(mc.encode(shot, codec, **settings)).sections["geometry"]


@pytest.mark.parametrize(("frames", "blocks"), [(1, 1), (7, 7), (9, 2), (50, 3), (64, 8)])
def test_the_lapped_transform_is_orthonormal(frames, blocks):
    matrix = lapped(np.eye(frames), blocks)
    assert matrix @ matrix.T == pytest.approx(np.eye(frames))
    assert inverse_lapped(matrix, blocks) == pytest.approx(np.eye(frames))


def test_the_lapped_transform_keeps_a_smooth_signal_at_low_frequencies():
    spectrum = lapped(np.sin(np.arange(96) / 9), 3).reshape(3, 32)
    assert (spectrum[:, 6:] ** 2).sum() < 1e-3 * (spectrum**2).sum()


def test_the_weights_solve_the_documented_system():
    points, quads = shots.grid(12)
    tree = graph_of(Mesh.of(144, mc.Faces.of(quads)), NO_CELLS, 8).tree
    known = np.pad(shots.waving(points, 2)[:, tree.order].transpose(0, 2, 1).reshape(6, -1), ((0, 0), (0, 1)))
    kriging = Kriging(tree, 8, Variogram(least_bend=0.001, nugget=0.0001))
    kriging.learn(known.T, np.full(144, 1e-12), np.zeros(144), gain=1e6)
    for vertex in (60, 143):
        offsets = (known[:, tree.near[:, vertex]] - known[:, [vertex]]).T
        offsets /= np.sqrt((offsets**2).sum(1).mean())
        own, between = (offsets**2).sum(1), ((offsets[:, None] - offsets) ** 2).sum(2)
        ends, across = (squared * (1 - 0.001 * np.log(squared + 1e-300)) for squared in (own, between))
        weights = np.linalg.solve(ends + ends[:, None] - across + np.diag(0.0001 * (0.5 + 0.7 * own)), np.ones(8))
        assert kriging.weights[vertex] == pytest.approx(weights / weights.sum(), abs=1e-6)


def test_a_cloud_of_points_finds_its_neighbours():
    points = np.random.default_rng(0).random((3, 2000)) * [[1], [1], [0]]
    tree = graph_of(Mesh.of(2000, mc.Faces.of([])), cells_of(points), 8).tree
    finest = tree.levels[-1]
    apart = np.linalg.norm(points[:, tree.order[finest]] - points[:, tree.order[tree.near[0, finest]]], axis=0)
    assert tree.levels[0].stop < 5
    assert np.median(apart) < 0.04


def test_losing_the_faces_costs_less_than_losing_the_codec():
    points, _ = shots.grid(40)
    cloud = mc.Animation(shots.waving(np.random.default_rng(0).permutation(points), 60))
    assert geometry(cloud) < geometry(cloud, "wavelet") / 4


def basis_cost(paths, **effort):
    """Bits, plus the error outside the span at its usual price."""
    (rank, _, frames), encoder = paths[1:].shape, Encoder()
    basis = Basis.fitting(paths, replace(EFFORTS["normal"], **effort))
    code_spectra(encoder, rank, frames, basis.blocks, np.abs(basis.symbols))
    data, rows, span = encoder.finish(), paths[1:].reshape(rank, -1), basis.paths()[1:]
    assert np.array_equal(code_spectra(Decoder(data), rank, frames, basis.blocks), np.abs(basis.symbols))
    return 8 * len(data) + np.count_nonzero(basis.symbols) + 10 * ((rows - rows @ span.T @ span) ** 2).sum()


def test_sliding_makes_the_basis_cheaper_and_keeps_its_span():
    rng = np.random.default_rng(1)
    walks = np.linalg.qr(rng.normal(size=(41, 3, 40)).cumsum(2).cumsum(2).reshape(41, -1).T)[0].T
    paths = (walks * np.geomspace(3000, 30, 41)[:, None]).reshape(41, 3, 40)
    assert basis_cost(paths, sliding=32, foresees=False) < 0.98 * basis_cost(paths, sliding=0, foresees=False)


def gestures():
    """A sheet on which 24 patterns come and go, only a few at a time."""
    rng, (points, quads) = np.random.default_rng(2), shots.grid(14)
    windows = np.exp(-(((np.arange(192) - 8 * np.arange(24)[:, None]) / 8) ** 2))
    moves = windows[:, :, None] * rng.normal(size=(24, 192, 3)).cumsum(1)
    patterns = np.sin(points @ rng.normal(0, 4, (3, 24)) + rng.random(24))
    return mc.Animation(points + np.einsum("vp,pfc->fvc", patterns, moves) / 100, quads)


def wrinkles(side=32):
    """A sheet with waves of all lengths, the short ones lower."""
    rng, (points, quads) = np.random.default_rng(3), shots.grid(side)
    numbers = np.geomspace(2, 40, 90)
    phases = points @ (rng.normal(size=(3, 90)) * numbers) + np.arange(40)[:, None, None] * rng.normal(0, 0.5, 90)
    return mc.Animation(points + np.sin(phases) @ (rng.normal(size=(90, 3)) / numbers[:, None] ** 2) / 10, quads)


def size_of(scene):
    return geometry(scene(), kg_error=0.2)


usual_size_of = cache(size_of)


@pytest.mark.parametrize(
    ("scene", "step", "without", "share"),
    [
        (gestures, "basis.best_foresight", lambda grid: 0, 0.85),
        (gestures, "spectra.fade", lambda *_: None, 0.7),
        (wrinkles, "coefficients.denoising", lambda misses, *_: 0 * misses, 0.97),
        (wrinkles, "residuals._Neighbours.note", lambda *_: None, 0.88),
        (wrinkles, "residuals.fade", lambda *_: None, 0.97),
    ],
)
def test_each_step_saves_bytes(monkeypatch, scene, step, without, share):
    size = usual_size_of(scene)
    monkeypatch.setattr(f"meshcodec_core.codecs.kriging.{step}", without)
    assert size < share * size_of(scene)


def bytes_and_error(positions, tolerance):
    mesh = Mesh.of(count := positions.shape[1], mc.Faces.of(shots.grid(round(count**0.5))[1]))
    trial = KRIGING.analyse(positions, mesh, Options())(tolerance)
    return len(trial.payload), np.square(trial.positions() - positions).sum()


def test_doubt_spares_what_cannot_be_predicted(monkeypatch):
    noisy = shots.grid(32)[0] / 4 + np.random.default_rng(4).normal(0, 0.002, (8, 1024, 3))
    size, error = bytes_and_error(noisy, 5e-4)
    monkeypatch.setattr("meshcodec_core.codecs.kriging.coefficients._doubt_for", lambda *_: 0)
    trusting_size, trusting_error = bytes_and_error(noisy, 5e-4)
    assert size < 0.93 * trusting_size
    assert error < 1.04 * trusting_error


def test_hints_lower_the_error(monkeypatch):
    positions = wrinkles(64).positions.astype(float) / 4
    _, error = bytes_and_error(positions, 2e-5)
    monkeypatch.setattr("meshcodec_core.codecs.kriging.filters._WORTH_HINTS", 1)
    assert error < 0.965 * bytes_and_error(positions, 2e-5)[1]


@pytest.mark.parametrize("table", [trained.RESIDUALS, trained.SPECTRA], ids=["residuals", "spectra"])
def test_no_features_take_a_network_beyond_float32_s_integers(table):
    units = np.array([line.split() for line in table.strip().splitlines()], np.int64)
    most = network.logarithms(np.array([network.LARGEST]))[0]
    assert (most * np.abs(units[:, :-3]).sum(1) + np.abs(units[:, -3])).max() < 2**24
    hidden = np.maximum(most * np.maximum(units[:, :-3], 0).sum(1) + units[:, -3], 0) // network.HIDDEN_UNIT
    for sign in 1, -1:
        assert (hidden @ np.maximum(sign * units[:, -2:], 0)).max() < 2**24


@pytest.mark.parametrize("bound", [1e-6, 1e-3])
def test_rounding_differences_do_not_grow_in_a_predicted_basis(monkeypatch, bound):
    data, rng, cholesky = mc.encode(gestures(), max_error=bound), np.random.default_rng(0), linalg.cholesky
    expected, calls = mc.decode(data).positions, []

    def jittered(positive):
        calls.append(positive)
        return cholesky(positive * (1 + 4e-16 * rng.normal(size=positive.shape)))

    monkeypatch.setattr(linalg, "cholesky", jittered)
    assert np.abs(mc.decode(data).positions - expected).max() <= max(1e-4 * bound, 2e-7)
    assert calls


def eye_beside_a_body():
    body, eye = shots.cloth(20, 24), shots.cloth(12, 24, speed=2)
    positions = np.hstack([body.positions, eye.positions / 1000 + body.positions[:, :1]]) / 4
    faces = mc.Faces.of([*body.faces, *(400 + np.array(face) for face in eye.faces)])
    return positions.astype(float), Mesh.of(544, faces), np.repeat([1000.0, 1], [400, 144])


def sheet_with(slack_of):
    shot = shots.cloth(30, 24)
    return shot.positions.astype(float) / 4, Mesh.of(900, shot.faces), slack_of(np.arange(900))


@pytest.mark.parametrize(
    ("scene", "tolerance", "share"),
    [
        (eye_beside_a_body, 1e-7, 0.38),
        (lambda: sheet_with(lambda vertex: 1.2 ** (vertex // 30)), 3e-6, 0.58),
        (lambda: sheet_with(lambda vertex: np.where(vertex < 150, 1.0, 30)), 3e-6, 0.58),
    ],
    ids=["objects", "smooth", "group"],
)
def test_bits_are_spent_by_each_vertex_s_slack(scene, tolerance, share):
    positions, mesh, slack = scene()
    even, weighed = (KRIGING.analyse(positions, mesh, Options(), given)(tolerance) for given in (None, slack))
    decoded = KRIGING.implementation.decode(weighed.payload, mesh, len(positions), KRIGING.revision)
    errors = np.linalg.norm(decoded - positions, axis=2) / (slack * tolerance)
    for part in slack < 3, slack >= 3:
        assert 0.4 < np.sqrt(np.square(errors[:, part]).mean()) < 2
    assert len(weighed.payload) < share * len(even.payload)


def test_kriging_is_the_default_and_the_smallest():
    shot = shots.cloth(30, 60)
    sizes = {codec: len(mc.encode(shot, codec)) for codec in mc.CODECS}
    assert len(mc.encode(shot)) == sizes["kriging"] == min(sizes.values())


@pytest.mark.parametrize(
    ("name", "kg_error", "rate", "whole_rate"),
    [
        ("cow", 0.31, 0.645, 2.2),
        ("dance", 0.05, 0.245, 0.36),
        ("chicken", 0.08, 0.445, 0.55),
        ("jump", 0.40, 0.118, 0.95),
        ("flag", 0.10, 2.50, 2.6),
    ],
)
def test_rates_on_public_sequences(sequence, name, kg_error, rate, whole_rate):
    shot = sequence(name)
    bits = 8 / (shot.frame_count * shot.vertex_count)
    data = mc.encode(shot, kg_error=kg_error)
    assert shots.kg_error(shot, mc.decode(data)) <= kg_error
    assert mc.info(data).sections["geometry"] * bits <= rate
    bound = 0.001 * np.linalg.norm(np.ptp(shot.positions[0], axis=0))
    data = mc.encode(shot, max_error=bound)
    assert shots.distances(shot, mc.decode(data)).max() <= bound
    assert len(data) * bits <= whole_rate


def test_effort_trades_time_for_size(sequence):
    fast, normal, best = (len(mc.encode(sequence("dance"), effort=effort)) for effort in ("fast", "normal", "best"))
    assert best < normal < fast < 1.3 * normal


@pytest.mark.parametrize("bound", [1e-5, 1e-3, 0.03, 0.3])
def test_rounding_differences_do_not_grow_in_small_pieces(monkeypatch, bound):
    """Within a triangle or tetrahedron the guides, and at a loose bound the shape too, differ only by rounding."""
    cloth, rng = shots.cloth(8, 12), np.random.default_rng(0)
    corners = rng.random((12, 1, 3)) + np.geomspace(1e-6, 0.1, 12)[:, None, None] * rng.random((12, 4, 3))
    faces = [64 + 4 * piece + np.array(face) for piece in range(12) for face in ([0, 1, 2], [0, 1, 3], [2, 3, 0])]
    pieces = shots.waving(corners.reshape(-1, 3), 12) + np.arange(12)[:, None, None] ** 2 * rng.normal(0, 1e-4, (48, 3))
    data = mc.encode(mc.Animation(np.hstack([cloth.positions, pieces]), [*cloth.faces, *faces[:-2]]), max_error=bound)
    expected, learn = mc.decode(data).positions, Kriging.learn

    def jittered(self, known, *arguments, **keywords):
        learn(self, known * (1 + 4e-16 * rng.normal(size=known.shape)), *arguments, **keywords)

    monkeypatch.setattr(Kriging, "learn", jittered)
    assert np.abs(mc.decode(data).positions - expected).max() <= max(1e-4 * bound, 2e-7)


def test_a_sketch_finds_a_good_step_for_noise_with_one_trial(monkeypatch):
    cloth, trials, trial = shots.cloth(40, 70), [], Analysis.__call__
    noise = np.random.default_rng(0).standard_t(3, cloth.positions.shape)
    monkeypatch.setattr(Analysis, "__call__", lambda self, tolerance: trials.append(1) or trial(self, tolerance))
    data = mc.encode(mc.Animation(cloth.positions + 0.001 * noise, cloth.faces), max_error=0.001)
    assert len(trials) == 1
    assert len(data) < 135_000  # without the sketch, two trials give 147,600
