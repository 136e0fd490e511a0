import pytest

import meshcodec_core as mc
from tests.formats.samples import waving


@pytest.fixture(autouse=True)
def shot(tmp_path, monkeypatch):
    """Commands run in a folder that holds cloth.npz, and the same as cloth.pc2, frames/ and cloth.mcodec."""
    monkeypatch.chdir(tmp_path)
    animation = waving(12, 8, name="Cloth")
    for name in "cloth.npz", "cloth.pc2", "frames":
        mc.save(animation, name)
    mc.encode_file(animation, "cloth.mcodec", "wavelet", clip_frames=4)
    return animation
