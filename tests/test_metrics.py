import json

import numpy as np
import pytest

import meshcodec_core as mc
from tests import shots


def test_the_numbers_follow_their_definitions():
    shot = shots.cloth(40, 50)  # several blocks
    noise = np.random.default_rng(0).normal(0, 1e-3, shot.positions.shape)
    noise[37, 1234] = 0.02
    other = shot.replace(positions=shot.positions + noise)
    errors, distances = other.positions - shot.positions.astype(float), shots.distances(shot, other)
    result = mc.compare(shot, other)
    assert (result.worst_frame, result.worst_vertex) == (37, 1234)
    assert result.max_error == pytest.approx(distances.max())
    assert result.rms_error == pytest.approx(np.sqrt((distances**2).mean()))
    assert result.kg_error == pytest.approx(shots.kg_error(shot, other))
    assert result.psnr == pytest.approx(20 * np.log10(shots.diagonal(shot) / result.rms_error))
    assert result.frame_max == pytest.approx(distances.max(1))
    assert result.vertex_rms == pytest.approx(np.sqrt((distances**2).mean(0)))
    assert result.frame_flicker[1:] == pytest.approx(np.sqrt((np.diff(errors, axis=0) ** 2).sum(2).mean(1)))


def test_flicker_and_roughness_tell_faults_of_equal_size_apart():
    shot = shots.cloth(9, 10)
    lift = np.array([0, 0, 0.01])
    shifted = mc.compare(shot, shot.replace(positions=shot.positions + lift))
    blinking = mc.compare(shot, shot.replace(positions=shot.positions + lift * (-1) ** np.arange(10)[:, None, None]))
    bumpy = mc.compare(shot, shot.replace(positions=shot.positions + lift * (-1) ** np.arange(81)[:, None]))
    expected = [(0, 0), (0.02, 0), (0, 0.02)]
    for result, faults in zip((shifted, blinking, bumpy), expected, strict=True):
        assert (result.rms_error, result.flicker, result.roughness) == pytest.approx((0.01, *faults), abs=1e-6)


def test_a_perfect_copy_has_a_summary_in_strict_json():
    summary = mc.compare(shots.cloth(), shots.cloth()).summary()
    assert json.loads(json.dumps(summary, allow_nan=False))["psnr"] is None
    assert summary["max_error"] == summary["kg_error"] == 0


def test_other_shapes_are_refused_with_both_counts():
    with pytest.raises(mc.InputError, match="20 frames of 144 vertices with 20 frames of 25"):
        mc.compare(shots.cloth(), shots.cloth(5))
