"""The web benchmark runs."""

import shutil

import pytest

from benchmarks import web
from tests import shots
from tests.web import node


@pytest.mark.skipif(not (shutil.which("node") and (node.WEB / "node_modules").is_dir()), reason="needs web/'s packages")
def test_each_measure_gets_a_row(monkeypatch, capsys):
    monkeypatch.setattr(web, "sequence", lambda _: shots.cloth(6, 8))
    monkeypatch.setattr(web, "PROCESSES", 1)
    web.main("cloth")
    assert capsys.readouterr().out.count("| cloth |") == 5
