"""Files that earlier versions wrote must decode to what they did then."""

import numpy as np
import pytest

import meshcodec_core as mc
from tests.frozen.freeze import FOLDER, UNRELEASED, expectations, recipes

NAMES = sorted({*recipes(), *(path.stem for path in FOLDER.glob("*.npz"))})


@pytest.mark.parametrize("name", NAMES)
def test_a_frozen_file_decodes_as_it_did(name):
    path = FOLDER / f"{name}.mcodec"
    if name.startswith(UNRELEASED) and not path.exists():
        pytest.skip("this revision is not frozen yet")
    decoded = expectations(path)
    with np.load(path.with_suffix(".npz")) as expected:
        assert sorted(expected) == sorted(decoded)
        for key, array in expected.items():
            if key.startswith("surface"):
                assert decoded[key].tobytes() == array.tobytes()
            else:
                np.testing.assert_allclose(decoded[key], array, rtol=0, atol=5e-7 * np.abs(array).max())
    assert mc.info(path).size == path.stat().st_size
