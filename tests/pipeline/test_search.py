import math

import pytest

from meshcodec_core.codecs.contract import COARSEST_TOLERANCE, FINEST_TOLERANCE
from meshcodec_core.encoding.tiles.search import just_under


def search(ratio, power=0.9):
    tried = []

    def attempt(tolerance):
        tried.append(tolerance)
        return ratio(tolerance), tolerance

    return just_under(attempt, guess=1e-3, power=power, samples=1000), len(tried)


@pytest.mark.parametrize("answer", [1e-7, 7e-4, 2e-3, 0.5])
@pytest.mark.parametrize("power", [0.5, 1.0, -0.3, -1.2])
def test_a_power_law_takes_few_trials(answer, power):
    found, trials = search(lambda tolerance: (tolerance / answer) ** power, math.copysign(0.8, power))
    assert 0.975 <= (found / answer) ** power <= 1
    assert trials <= 6


def test_a_ratio_that_jumps_about_is_still_met_closely():
    def ratio(tolerance):
        return tolerance / 2e-3 * (1 + 0.08 * math.sin(1e7 * tolerance))

    assert 0.975 <= ratio(search(ratio)[0]) <= 1


def test_a_plateau_is_crossed():
    found, _ = search(lambda tolerance: max(1.001 if tolerance > 1e-6 else 0.5, tolerance))
    assert found <= 1e-6


def test_out_of_reach_gives_the_nearest_end():
    assert search(lambda tolerance: 2 + tolerance)[0] == pytest.approx(FINEST_TOLERANCE)
    assert search(lambda tolerance: 0.5 + tolerance / 100)[0] == pytest.approx(COARSEST_TOLERANCE)
