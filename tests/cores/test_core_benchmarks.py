"""The benchmarks of cores and memory run, on a tiny sheet."""

import sys

import pytest

from benchmarks import cores, memory
from meshcodec_core.threads import usable_cores

pytestmark = pytest.mark.skipif(sys.platform != "linux" or usable_cores() < 2, reason="they choose among two cores")


@pytest.mark.parametrize(("part", "name"), [(cores, "command"), (memory, "hybrid")])
def test_each_gives_its_row_and_the_cores_back(monkeypatch, capsys, part, name):
    monkeypatch.setattr(part, "_SHAPE", (8, 5, 6))
    monkeypatch.setattr(cores, "_ROUNDS", 1)
    before = usable_cores()
    part.main(name)
    label, *figures = capsys.readouterr().out.splitlines()[-1].strip("| ").split(" | ")
    assert name in label and min(map(float, figures)) > 0 and usable_cores() == before
