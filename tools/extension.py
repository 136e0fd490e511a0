"""The extension's zip: addon/ as its root, the manifest, and the wheels of the core and of scipy."""

import json
import platform
import shutil
import tempfile
import tomllib
import zipfile
from pathlib import Path

from .environments import BLENDERS, CACHE, ROOT, SetupError, any_blender, environment, pip, run

SCIPY = "1.15.3"  # has wheels for both of Blender's Pythons, and runs on all of its numpys
PLATFORMS = {  # Blender's name: pip's
    "windows-x64": "win_amd64",
    "macos-arm64": "macosx_12_0_arm64",
    "macos-x64": "macosx_10_13_x86_64",
    "linux-x64": "manylinux2014_x86_64",
}


def build(target: str | None = None) -> Path:
    """Write the zip for one of `PLATFORMS`, by default this machine's."""
    target = target or _this_platform()
    manifest = (ROOT / "blender_manifest.toml").read_text("utf-8")
    version = tomllib.loads(manifest)["version"]
    archive = ROOT / "dist" / f"meshcodec-{version}-{target}.zip"
    archive.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        wheels = [_core_wheel(Path(scratch)), *_scipy_wheels(target)]
        if wheels[0].name.split("-")[1] != version:
            raise SetupError(f"blender_manifest.toml has version {version}, but the core is {wheels[0].name}")
        added = f'platforms = ["{target}"]\nwheels = {json.dumps([f"./wheels/{wheel.name}" for wheel in wheels])}\n'
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as contents:
            contents.writestr("blender_manifest.toml", added + manifest)
            contents.write(ROOT / "LICENSE", "LICENSE")
            for source in sorted((ROOT / "addon").rglob("*.py")):
                contents.write(source, source.relative_to(ROOT / "addon"))
            for wheel in wheels:
                contents.write(wheel, f"wheels/{wheel.name}", zipfile.ZIP_STORED)
    return archive


def build_release() -> list[Path]:
    """A zip for every platform, each accepted by Blender's own validator."""
    python = any_blender()
    validator = next(python.parent.parent.rglob("blender_ext.py"))
    archives = [build(target) for target in PLATFORMS]
    for archive in archives:
        if not run(python, validator, "validate", archive):
            raise SetupError(f"Blender's validator rejects {archive}")
    return archives


def _this_platform() -> str:
    system = platform.system().lower().replace("darwin", "macos")
    machine = platform.machine().lower()
    name = f"{system}-{'x64' if machine in ('x86_64', 'amd64') else machine}"
    if name not in PLATFORMS:
        raise SetupError(f"there is no zip for {name}, only for {', '.join(PLATFORMS)}")
    return name


def _core_wheel(scratch: Path) -> Path:
    """Built from a copy, since setuptools leaves folders of its own beside the source."""
    source = scratch / "source"
    shutil.copytree(ROOT / "meshcodec_core", source / "meshcodec_core", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    pip(_builder(), "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", scratch, source)
    return next(scratch.glob("*.whl"))


def _scipy_wheels(target: str) -> list[Path]:
    """One for each of Blender's Pythons. Blender installs the one that fits."""
    wheels: list[Path] = []
    for python in sorted({python for python, _ in BLENDERS.values()}):
        folder = CACHE / "wheels" / f"scipy-{SCIPY}-{target}-{python}"
        if not any(folder.glob("*.whl")):
            wanted = ["--platform", PLATFORMS[target], "--python-version", python, f"scipy=={SCIPY}"]
            pip(_builder(), "download", "--no-deps", "--only-binary", ":all:", "--dest", folder, *wanted)
        wheels += folder.glob("*.whl")
    return wheels


def _builder() -> Path:
    return environment("build", ["setuptools>=77"])
