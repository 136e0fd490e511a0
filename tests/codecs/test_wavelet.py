import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.codecs.wavelet import allocation, lifting
from meshcodec_core.codecs.wavelet.allocation import DETAIL_ROUNDING, STEPS
from meshcodec_core.coding.quantise import quantise
from tests.codecs.sizes import limbs, size_at

SCHEMES = [(2, 0), (2, 2), (4, 2), (6, 2)]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_lifting_is_undone_at_any_length(scheme):
    for frames in range(2, 20):
        signal = np.random.default_rng(frames).normal(size=(frames, 2))
        low, details = lifting.split(signal, scheme)
        assert [len(low), len(details)] == lifting.band_lengths(frames, 1)
        assert np.allclose(lifting.merge(low, details, scheme), signal)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_n_frames_predict_polynomials_below_degree_n(scheme):
    powers = np.linspace(-1, 1, 24)[:, None] ** np.arange(scheme[0] + 1)
    details = np.abs(lifting.split(powers, scheme)[1])
    assert details[2:-3, :-1].max() < 1e-12 < details[2:-3, -1].min()
    assert details[:, :2].max() < 1e-12, "steady motion leaves no detail at the ends either"


def test_gains_are_those_of_the_synthesis_filters():
    assert lifting.synthesis_gains(512, 1, (2, 0)) == pytest.approx((1.5, 1), rel=0.02)
    assert lifting.synthesis_gains(512, 1, (2, 2)) == pytest.approx((1.5, 46 / 64), rel=0.02)


@pytest.mark.parametrize(("law", "shape"), [("normal", 2), ("laplace", 1)])
def test_the_model_predicts_real_errors_and_entropies(law, shape):
    values = getattr(np.random.default_rng(0), law)(size=100_000)
    assert allocation.fit(values)[1] == pytest.approx(shape, rel=0.1)
    curves = allocation.detail_curves(values, 1.0)
    for index in (224, 256, 400):
        indices = quantise(values, STEPS[index], DETAIL_ROUNDING)
        counts = np.unique(indices, return_counts=True)[1]
        assert curves.bits[index] == pytest.approx((counts * np.log2(len(values) / counts)).sum(), rel=0.02)
        assert curves.distortion[index] == pytest.approx(np.square(values - indices * STEPS[index]).sum(), rel=0.02)


def test_allocation_follows_the_weights_and_drops_faint_sets():
    values = np.random.default_rng(0).laplace(size=5000)
    sets = [allocation.detail_curves(scale * values, gain) for scale, gain in [(1, 1), (1, 16), (1e-5, 1)]]
    chosen, _ = allocation.allocate(sets, 0.1)
    assert STEPS[chosen[0]] / STEPS[chosen[1]] == pytest.approx(4, rel=0.1)
    assert sets[2].bits[chosen[2]] < 10
    assert 0.09 < sum(each.distortion[index] for each, index in zip(sets, chosen, strict=True)) <= 0.1


@pytest.mark.parametrize(("scheme", "most"), [("2,0", 46_500), ("2,2", 43_500), ("4,2", 34_900), ("6,2", 32_700)])
def test_the_size_of_a_character(scheme, most):
    assert size_at("wavelet", *limbs(), scheme=scheme) <= most


@pytest.mark.parametrize(("name", "most"), [("cow", 7.3), ("dance", 5.0), ("chicken", 4.25)])
def test_rates_on_public_sequences(sequence, name, most):
    def rate(scheme):
        return mc.info(mc.encode(sequence(name), "wavelet", kg_error=0.5, scheme=scheme)).objects[0].rate

    assert (four := rate("4,2")) <= most
    assert name != "cow" or four < 0.9 * rate("2,0")
