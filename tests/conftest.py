import os
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture(scope="session")
def data_folder():
    folder = os.environ.get("MESHCODEC_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("MESHCODEC_DATA does not name the folder of public sequences")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def sequence(data_folder):
    """sequence("cow") loads one of the public sequences."""
    from meshcodec_core import Animation

    def load(name):
        if not (path := data_folder / f"{name}.npz").exists():
            pytest.skip(f"MESHCODEC_DATA has no {path.name}")
        with np.load(path) as arrays:
            return Animation(arrays["positions"], arrays["faces"], name=name)

    return load
