import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.codecs.pca import Options, codec, predictors
from meshcodec_core.codecs.pca.refinement import Prediction
from meshcodec_core.geometry.traversal import stages
from tests.codecs.sizes import limbs, size_at
from tests.geometry.surfaces import lattice, mesh_of, ripple

REST, QUADS = lattice(20, 20)
SHEET = mc.Animation(ripple(REST, 30), QUADS)


@pytest.mark.parametrize("beta", [16, 28, 29, 31])
def test_square_roots_make_the_power(beta):
    radii = np.array([0, 0.3, 1, 7, 1e9])
    assert np.allclose(predictors.power(radii**2, beta), radii ** (beta / 16), rtol=1e-14)


def test_lsp_finds_the_weights_of_a_combination():
    references = 1e4 * np.random.default_rng(0).normal(size=(12, 4, 1))
    present, weights = np.ones((4, 1), bool), np.array([[0.6], [0.3], [0.3], [-0.2]])
    learner = predictors.LeastSquares(present, predictors.neighbour_average(present))
    learner.learn(references, predictors.combine(weights, references))
    assert np.allclose(learner.weights(), weights, atol=1e-6)


def test_rbf_is_equations_11_and_12_and_ignores_absent_references():
    points = 1e4 * np.random.default_rng(0).normal(size=(7, 5))  # six references and the vertex; five components
    known, values = points[:, :4], points[:5, 4]
    phi = np.linalg.norm(known[:, None] - known, axis=2) ** 1.75
    system = np.block([[phi[:5, :5], np.ones((5, 1))], [np.ones(5), 0]])
    expected = np.append(phi[6, :5], 1) @ np.linalg.solve(system, np.append(values, 0))

    learner = predictors.RadialBasis(np.arange(6)[:, None] < 5, 28)
    learner.learn(known[:6].T[:, :, None], known[6][:, None])
    assert learner.weights()[:, 0] @ points[:6, 4] == pytest.approx(expected, rel=1e-6)


def test_coincident_references_share_their_weight():
    present = np.ones((3, 1), bool)
    for learner in predictors.RadialBasis(present, 30), predictors.LeastSquares(present, present / 3):
        learner.learn(np.full((2, 3, 1), 2.0**35), np.zeros((2, 1)))
        assert np.allclose(learner.weights(), 1 / 3)


@pytest.mark.parametrize("tolerance", [2.0**-30, 1e-6, 1e-3])
def test_the_error_follows_the_tolerance_below_float32_noise(tolerance):
    positions, mesh = SHEET.positions.astype(np.float64), mesh_of(REST, QUADS)
    payload = codec.analyse(positions, mesh, Options(predictor="lsp"))(tolerance).payload
    error = np.linalg.norm(codec.decode(payload, mesh, 30, 1) - positions) / np.sqrt(positions.size / 3)
    assert error == pytest.approx(tolerance, rel=0.2)


@pytest.mark.parametrize(("predictor", "most"), [("navg", 10_650), ("lsp", 8250), ("rbf", 8400)])
def test_the_size_of_a_character(predictor, most):
    assert size_at("pca", *limbs(), predictor=predictor) <= most


def test_a_mesh_that_cannot_be_decimated_is_crossed_by_parallelograms():
    rest, quads = lattice(6, 8)
    crossing = [stage for stage in stages(mesh_of(rest, quads)) if stage.extrapolates]
    assert sum(len(stage.vertices) for stage in crossing) > 40
    residuals = np.hstack([Prediction("navg", 30).encode(stage, 1000 * rest.T) for stage in crossing])
    assert (residuals == 0).all(0).mean() > 0.9


def test_beta_is_stored_and_matters():
    smooth, pointed = (mc.encode(SHEET, "pca", kg_error=0.01, beta=beta) for beta in (1.9, 1))
    assert len(smooth) < len(pointed)
    assert mc.compare(SHEET, mc.decode(pointed)).kg_error <= 0.01


def test_a_coarse_mesh_is_part_of_the_full_one():
    positions, mesh = SHEET.positions.astype(np.float64), mesh_of(REST, QUADS)
    payload = codec.analyse(positions, mesh, Options())(1e-3).payload
    vertices, triangles, coarse = codec.coarse_mesh(payload, mesh, 30, 1, 0.25)
    assert 100 <= len(vertices) < 150
    assert np.array_equal(np.unique(triangles), np.arange(len(vertices)))
    assert np.allclose(coarse, codec.decode(payload, mesh, 30, 1)[:, vertices], rtol=0, atol=1e-12)


def test_a_prefix_interpolates_the_vertices_that_it_lacks():
    positions, mesh = SHEET.positions.astype(np.float64), mesh_of(REST, QUADS)
    payload = codec.analyse(positions, mesh, Options())(1e-3).payload
    lengths = np.linspace(codec.base_size(payload), len(payload), 4).astype(int)
    errors = [np.std(codec.decode(payload[:length], mesh, 30, 1) - positions) for length in lengths]
    assert errors[0] < 0.05
    assert (np.diff(errors) < 0).all()


@pytest.mark.parametrize(
    ("name", "kg_error", "limits"),
    [
        ("cow", 0.31, {"navg": 1.39, "lsp": 1.05, "rbf": 1.07}),
        ("dance", 0.05, {"navg": 0.81, "lsp": 0.49, "rbf": 0.545}),
    ],
)
def test_rates_at_the_errors_of_table_1(sequence, name, kg_error, limits):
    for predictor, most in limits.items():
        data = mc.encode(sequence(name), "pca", kg_error=kg_error, predictor=predictor)
        assert mc.info(data).objects[0].rate <= most
