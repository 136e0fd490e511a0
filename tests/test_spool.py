"""Long reads are cut into blocks for threads, which must not show in what they give."""

import numpy as np
import pytest

from meshcodec_core.animation.source import carried
from meshcodec_core.files.spool import Spool
from tests.rigid_shots import tumbling


@pytest.mark.parametrize("shape", [(50, 3), (1, 50, 3), (9, 50, 3)])
def test_points_are_carried_alike_in_blocks(shape, monkeypatch):
    monkeypatch.setattr("meshcodec_core.animation.source._CARRIED_SAMPLES", 100)
    points, tracks = np.random.default_rng(0).normal(size=shape), np.arange(50) % 2
    matrices = np.stack([tumbling(0, 9), tumbling(1, 9)], 1)
    own = matrices[:, tracks]
    expected = (own[..., :3, :3] @ points[..., None])[..., 0] + own[..., :3, 3]
    assert carried(points, matrices, tracks) == pytest.approx(expected, abs=1e-6)


def test_a_tape_is_read_alike_in_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr("meshcodec_core.files.spool._BYTES_FOR_A_THREAD", 200)
    frames = np.random.default_rng(0).normal(size=(6, 4, 3)).repeat([1, 3, 1, 1, 2, 1], 0)
    with Spool(tmp_path / "spool") as spool:
        tape = spool.tape()
        for frame in frames:
            tape.append(frame)
    assert np.array_equal(tape(2, 9), frames[2:])
