"""Files that earlier versions wrote must decode to what they did then."""

import numpy as np
import pytest

import meshcodec_core as mc
from meshcodec_core.container import chunks
from tests.frozen.freeze import FOLDER, expectations, recipes

NAMES = sorted({*recipes(), *(path.stem for path in FOLDER.glob("*.npz"))})


@pytest.mark.parametrize("name", NAMES)
def test_a_frozen_file_decodes_as_it_did(name):
    path = FOLDER / f"{name}.mcodec"
    decoded = expectations(path)
    with np.load(path.with_suffix(".npz")) as expected:
        assert sorted(expected) == sorted(decoded)
        for key, array in expected.items():
            if array.dtype != np.float32:
                assert decoded[key].tobytes() == array.tobytes()
            else:
                np.testing.assert_allclose(decoded[key], array, rtol=0, atol=5e-7 * np.abs(array).max())
    assert mc.info(path).size == path.stat().st_size


def test_every_kind_of_chunk_is_frozen_in_this_version():
    files = [chunks.ChunkReader(path) for path in FOLDER.glob("*.mcodec")]
    frozen = {chunk.tag for file in files if file.version == chunks.VERSION for chunk in file.chunks}
    assert frozen >= set(chunks._KINDS)
