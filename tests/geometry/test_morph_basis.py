import numpy as np
import pytest

from meshcodec_core import TargetError
from meshcodec_core.geometry.morph_basis import morph_basis


def played_error(basis, positions):
    """The largest error when the shapes are summed one by one in float32, as a player does."""
    played = np.repeat(basis.rest[None], len(positions), 0)
    for shape, weights in zip(basis.shapes, basis.weights.T, strict=True):
        played += weights[:, None, None] * (shape - basis.rest)
    return np.linalg.norm(played - positions, axis=2).max()


def mixture(shapes, frames=40, vertices=60):
    random = np.random.default_rng(1)
    weights, offsets = random.normal(size=(frames, shapes)), random.normal(size=(shapes, vertices, 3))
    return (np.einsum("fk,kva->fva", weights, offsets) + 5).astype(np.float32)


@pytest.mark.parametrize("shapes", [0, 1, 5])
def test_a_mixture_of_shapes_needs_just_that_many(shapes):
    positions = mixture(shapes)
    basis = morph_basis(positions, 0.001)
    assert len(basis.shapes) == shapes
    assert played_error(basis, positions) <= 0.001


@pytest.mark.parametrize("tolerance", [1e-4, 0.5, 2.0, 100.0])
@pytest.mark.parametrize("size", [(1, 9), (2, 1), (30, 50), (200, 4)])
def test_noise_stays_within_the_tolerance_with_weights_from_0_to_1(size, tolerance):
    positions = np.random.default_rng(2).normal(size=(*size, 3)).astype(np.float32)
    basis = morph_basis(positions, tolerance)
    assert played_error(basis, positions) <= tolerance
    assert ((basis.weights >= 0) & (basis.weights <= 1)).all()


def test_a_tolerance_below_float_precision_names_one_that_works():
    with pytest.raises(TargetError, match="try") as caught:
        morph_basis(mixture(3), 1e-9)
    nearest = float(str(caught.value).split()[-1])
    assert played_error(morph_basis(mixture(3), nearest), mixture(3)) <= nearest


@pytest.mark.parametrize(("name", "most"), [("dance", 42), ("flag", 32)])
def test_public_sequences_need_fewer_keys_than_plain_pca(sequence, name, most):
    positions = sequence(name).positions
    tolerance = 0.005 * float(np.linalg.norm(np.ptp(positions[0], axis=0)))
    basis = morph_basis(positions, tolerance)
    assert len(basis.shapes) <= most  # PCA alone needs 54 and 40
    assert played_error(basis, positions) <= tolerance
