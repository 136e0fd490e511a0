import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.animation import source as animation_module
from meshcodec_core.geometry.similarity import strength_curve
from tests.geometry.surfaces import lattice


def dance(seed, side=12, tempo=1.0, frames=120):
    """A sheet in a motion that follows from `seed` alone."""
    rng, rest = np.random.default_rng(seed), lattice(side, side)[0]
    time = tempo * np.arange(frames)[:, None, None]
    waves = (
        np.sin(rng.uniform(0.03, 0.3, 3) * time + rng.uniform(0, 6, 3) + rest @ rng.normal(size=(3, 3)))
        for _ in range(3)
    )
    return mc.Animation(rest + 0.1 * sum(waves))


@pytest.mark.parametrize("tempo", [1, 0.5, 1.25])
def test_the_same_motion_is_found_on_another_mesh_at_another_size_and_length(tempo):
    query = dance(2, side=7, tempo=tempo, frames=90)
    query = query.replace(positions=100 * query.positions[20:, :, [1, 2, 0]] + 7)
    ranking = mc.similar(query, (dance(seed) for seed in range(6)))
    assert ranking[0][0] == 2
    assert [distance for _, distance in ranking] == sorted(distance for _, distance in ranking)


def test_streaming_gives_the_same_curve(monkeypatch):
    whole = strength_curve(dance(0))
    monkeypatch.setattr(animation_module, "_BLOCK_SAMPLES", 2 * 144)
    assert np.array_equal(strength_curve(dance(0)), whole)


def test_stillness_is_like_stillness_and_a_short_candidate_comes_last():
    still = mc.Animation(dance(0).positions[:1].repeat(30, 0))
    ranking = mc.similar(still, [dance(0, frames=3), dance(0), still])
    assert [index for index, _ in ranking] == [2, 1, 0]


def test_unusable_arguments_are_named():
    with pytest.raises(mc.InputError, match="at least 4 frames"):
        mc.similar(dance(0, frames=3), [dance(0)])
    with pytest.raises(mc.InputError, match="a list"):
        mc.similar(dance(0), dance(1))


def test_a_decimated_rescaled_and_trimmed_copy_ranks_first(sequence):
    library = [sequence(name) for name in ("cow", "dance", "chicken", "flag")]
    for index, original in enumerate(library):
        rest = original.positions[0]
        _, kept = np.unique((25 * rest / np.ptp(rest, axis=0).max()).astype(int), axis=0, return_index=True)
        assert mc.similar(mc.Animation(40 * original.positions[30:110, kept]), library)[0][0] == index
