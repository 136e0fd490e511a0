"""Files must decode within their bound on another numpy, scipy, BLAS kernel and set of CPU features."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tests.codecs.travel import check, write


def elsewhere(python, variables, here, there):
    command = [python, "-m", "tests.codecs.travel", here, there]
    subprocess.run(command, cwd=Path(__file__).parents[2], env={**os.environ, **variables}, check=True)
    check(there)


@pytest.fixture(scope="module")
def written_here(tmp_path_factory):
    write(folder := tmp_path_factory.mktemp("here"))
    return folder


def test_files_travel_between_numpy_versions(written_here, tmp_path):
    if not (python := os.environ.get("MESHCODEC_OTHER_PYTHON")):
        pytest.skip("MESHCODEC_OTHER_PYTHON does not name a Python with another numpy; build.py test sets it")
    elsewhere(python, {}, written_here, tmp_path)


@pytest.mark.skipif(platform.machine().lower() not in ("x86_64", "amd64"), reason="names an x86 kernel")
def test_files_travel_between_processors(written_here, tmp_path):
    vector_units = " ".join(np.show_config(mode="dicts")["SIMD Extensions"].get("found", []))
    old_processor = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": vector_units}
    elsewhere(sys.executable, old_processor, written_here, tmp_path)
