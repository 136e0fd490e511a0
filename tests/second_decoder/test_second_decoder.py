"""The docs say enough to decode a file: a decoder that follows them agrees with the product."""

from pathlib import Path

import numpy as np
import pytest

from tests.second_decoder.container import decode_positions

FOLDER = Path(__file__).parent


def assert_agrees(data, objects):
    for decoded, expected in zip(decode_positions(data), objects, strict=True):
        assert decoded.shape == expected.shape
        np.testing.assert_allclose(decoded, expected, rtol=0, atol=1e-6 * np.abs(expected).max())


@pytest.mark.parametrize("path", sorted(FOLDER.parent.glob("frozen/kriging-r1-*.mcodec")), ids=lambda path: path.stem)
def test_frozen_files(path):
    with np.load(path.with_suffix(".npz")) as arrays:
        count = sum(key.startswith("positions") for key in arrays)
        assert_agrees(path.read_bytes(), [arrays[f"positions{index}"] for index in range(count)])
