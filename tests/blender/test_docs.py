"""The samples in the docs that need Blender. tests/test_docs.py runs the others."""

import os
import subprocess

import bpy
import pytest

from tests.blender.scenes import cloth
from tests.doc_samples import prepare, samples


def by_page(wanted_language, is_wanted):
    pages = {}
    for page, language, code in samples():
        if language == wanted_language and is_wanted(code):
            pages.setdefault(page, []).append(code)
    return [pytest.param(codes, id=page) for page, codes in pages.items()]


@pytest.fixture
def folder(scene, tmp_path, monkeypatch):
    prepare(tmp_path)
    cloth("Cloth")
    scene.frame_end = 12
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PWD", str(tmp_path))  # Blender goes by this
    return tmp_path


@pytest.mark.parametrize("codes", by_page("python", lambda code: "import bpy" in code))
def test_python_samples(codes, folder):
    names = {}
    for code in codes:
        exec(code, names)


@pytest.mark.parametrize("codes", by_page("sh", lambda code: code.startswith("blender")))
def test_shell_samples(codes, blender, folder):
    environment = {**os.environ, "PATH": f"{blender.parent}{os.pathsep}{os.environ['PATH']}"}
    for code in codes:
        result = subprocess.run(["sh", "-ec", code], env=environment, capture_output=True, text=True)
        assert result.returncode == 0, f"{code}\n{result.stdout}\n{result.stderr}"
