"""scipy.sparse.linalg does not load on some systems, so no codec may ask for it."""

import subprocess
import sys
from pathlib import Path

import pytest

import meshcodec_core as mc

# Before 1.16, scipy.linalg itself imports it. Forgetting it then leaves only what the codec does to be seen.
SCRIPT = """
import sys
import scipy.linalg
for name in [name for name in sys.modules if name.startswith(("scipy.sparse.linalg", "scipy.sparse.csgraph"))]:
    del sys.modules[name]

import meshcodec_core as mc
from tests import shots
for shot in shots.cloth(6, 160), shots.cloth(6, 1), shots.loose_pieces(110, 4), mc.Animation(shots.cloth().positions):
    mc.decode(mc.encode(shot, sys.argv[1]))
assert "scipy.sparse.linalg" not in sys.modules
"""


@pytest.mark.parametrize("codec", mc.CODECS)
def test_a_round_trip_leaves_the_sparse_solvers_unloaded(codec):
    subprocess.run([sys.executable, "-c", SCRIPT, codec], cwd=Path(__file__).parents[2], check=True)
