import numpy as np
import pytest

from meshcodec_core.geometry.motion import curvature_and_torsion

TIME = 0.2 * np.arange(12)[:, None]
CLOUD = np.random.default_rng(0).normal(size=(50, 3))


def helix(radius, pitch):
    return CLOUD + np.stack([radius * np.cos(TIME), radius * np.sin(TIME), pitch * TIME], 2)


def test_a_helix_has_its_textbook_curvature():
    curvature, _ = curvature_and_torsion(helix(2, 1))
    assert np.sinh(curvature) / np.sqrt(CLOUD.var(0).sum()) == pytest.approx(2 / (2**2 + 1**2), rel=0.1)


def test_torsion_tells_the_handedness_and_is_zero_in_a_plane():
    right, left, flat = (curvature_and_torsion(helix(2, pitch))[1] for pitch in (1, -1, 0))
    assert (right > 0.1).all()
    assert np.allclose(left, -right)
    assert np.allclose(flat, 0)


@pytest.mark.parametrize("positions", [helix(0, 0), helix(0, 1), np.zeros((5, 1, 3))], ids=["rest", "line", "point"])
def test_where_the_formulas_are_undefined_both_are_zero(positions):
    assert np.allclose(curvature_and_torsion(positions), 0)


def test_the_unit_does_not_matter():
    assert np.allclose(curvature_and_torsion(1e-6 * helix(2, 1)), curvature_and_torsion(1e6 * helix(2, 1)))
