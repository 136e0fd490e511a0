"""These tests drive the built zip in a real `bpy`. `python3 build.py test` sets both up."""

import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import tomllib
import zipfile
from functools import cache
from pathlib import Path

import pytest

ARCHIVE = os.environ.get("MESHCODEC_ZIP")


class Skipped(pytest.Module):
    def collect(self):
        pytest.skip("needs bpy and the built zip; run `python3 build.py test`")


def pytest_pycollect_makemodule(module_path, parent):
    """The test modules import the core, which must come from the zip, so it is installed before they load."""
    if not ARCHIVE or not importlib.util.find_spec("bpy"):
        return Skipped.from_parent(parent, path=module_path)
    install(parent.config)
    return None


@cache
def install(config):
    resources = os.environ["BLENDER_USER_RESOURCES"] = tempfile.mkdtemp(prefix="meshcodec-test-")
    config.add_cleanup(lambda: shutil.rmtree(resources, ignore_errors=True))
    import bpy

    bpy.ops.extensions.package_install_files(filepath=ARCHIVE, repo="user_default", enable_on_install=True)
    assert Path(sys.modules["meshcodec_core"].__file__).is_relative_to(resources)


@pytest.fixture(autouse=True)
def scene():
    """An empty scene with frames 1 to 6."""
    import bpy

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = 6
    return bpy.context.scene


@pytest.fixture
def file(tmp_path):
    return str(tmp_path / "shot.mcodec")


@pytest.fixture
def said():
    """said("WARNING") gives what the last operator reported at that level."""
    status = sys.modules["bl_ext.user_default.meshcodec.jobs.operator"].status
    return lambda wanted: "\n".join(text for level, text in status.messages if level == wanted)


def numbers(version):
    return tuple(map(int, re.search(r"(\d+)\.(\d+)\.(\d+)", version).groups()))


@pytest.fixture(scope="session")
def blender():
    """A Blender binary with the extension installed. It must have settings of its own, as its version may differ."""
    if not (binary := os.environ.get("MESHCODEC_BLENDER")):
        pytest.skip("MESHCODEC_BLENDER does not name a Blender binary, or it was tested beside an earlier bpy")
    with tempfile.TemporaryDirectory() as folder:
        launcher = Path(folder, "blender")
        settings = f"unset OCIO; export BLENDER_USER_RESOURCES={shlex.quote(folder)}"  # bpy 5 sets OCIO to its own
        launcher.write_text(f'#!/bin/sh\n{settings}\nexec {shlex.quote(binary)} "$@"\n')
        launcher.chmod(0o755)
        version = numbers(subprocess.check_output([launcher, "--version"], text=True))
        manifest = tomllib.loads(zipfile.ZipFile(ARCHIVE).read("blender_manifest.toml").decode())
        first, refused = manifest["blender_version_min"], manifest.get("blender_version_max", "99.0.0")
        if not numbers(first) <= version < numbers(refused):
            pytest.skip("the binary takes the other zip")
        subprocess.run([launcher, "-c", "extension", "install-file", "-r", "user_default", "-e", ARCHIVE], check=True)
        yield launcher
