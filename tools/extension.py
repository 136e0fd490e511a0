"""The extension's zips: addon/ as the root, the manifest, and the wheels of the core and of scipy.

There is one for each platform and each of Blender's Pythons. One zip cannot carry a scipy for both Pythons, since
Blender 4.2.0 installs a wheel whatever Python it was built for.
"""

import json
import platform
import shutil
import tempfile
import tomllib
import zipfile
from pathlib import Path
from typing import NamedTuple

from .environments import BLENDERS, CACHE, ROOT, SetupError, any_blender, environment, pip, run

PLATFORMS = {  # Blender's name: pip's
    "windows-x64": "win_amd64",
    "macos-arm64": "macosx_12_0_arm64",
    "macos-x64": "macosx_10_13_x86_64",
    "linux-x64": "manylinux2014_x86_64",
}

# A Linux distribution builds Blender on its own Python. Blender refuses a zip unless some wheel names that Python,
# for which "py3" is not enough. With these tags it takes the core, skips our scipy, and uses the distribution's.
_CORE_PYTHONS = "py311.py312.py313.py314.py315"


class Edition(NamedTuple):
    """The zips for the Blenders that share a Python."""

    name: str
    python: str
    scipy: str
    first_blender: str
    refused_blender: str | None
    """The first that has another Python. Blender's `blender_version_max` excludes the version that it names."""
    platforms: tuple[str, ...]


# scipy 1.15 does not load on macOS 27 (scipy/scipy#25635), and 1.16 needs a newer numpy than Blender 4.2 has.
# Blender 4.5 is the last for Intel Macs.
EDITIONS = (
    Edition("4.2-to-5.0", "3.11", "1.14.1", "4.2.0", "5.1.0", tuple(PLATFORMS)),
    Edition("5.1-and-later", "3.13", "1.16.3", "5.1.0", None, ("windows-x64", "macos-arm64", "linux-x64")),
)


def edition_for(version: str) -> Edition:
    """`version` is one of `BLENDERS`."""
    return next(edition for edition in EDITIONS if edition.python == BLENDERS[version][0])


def zip_for(version: str) -> Path:
    """Write this platform's zip for one of `BLENDERS`."""
    return build_for_here(edition_for(version))


def build_for_here(edition: Edition) -> Path:
    return build(edition, _this_platform())


def build_here() -> list[Path]:
    """Write this platform's zips."""
    target = _this_platform()
    return [build(edition, target) for edition in EDITIONS if target in edition.platforms]


def build_release() -> list[Path]:
    """The zips for every platform, each accepted by Blender's own validator."""
    python = any_blender()
    validator = next(python.parent.parent.rglob("blender_ext.py"))
    archives = [build(edition, target) for edition in EDITIONS for target in edition.platforms]
    for archive in archives:
        if not run(python, validator, "validate", archive):
            raise SetupError(f"Blender's validator rejects {archive}")
    return archives


def build(edition: Edition, target: str) -> Path:
    """Write the zip for one of `PLATFORMS`."""
    manifest = (ROOT / "blender_manifest.toml").read_text("utf-8")
    version = tomllib.loads(manifest)["version"]
    archive = ROOT / "dist" / f"meshcodec-{version}-blender-{edition.name}-{target}.zip"
    archive.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        wheels = [_core_wheel(Path(scratch)), _scipy_wheel(edition, target)]
        if wheels[0].name.split("-")[1] != version:
            raise SetupError(f"blender_manifest.toml has version {version}, but the core is {wheels[0].name}")
        with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as contents:
            contents.writestr("blender_manifest.toml", _own_fields(edition, target, wheels) + manifest)
            contents.write(ROOT / "LICENSE", "LICENSE")
            for source in sorted((ROOT / "addon").rglob("*.py")):
                contents.write(source, source.relative_to(ROOT / "addon"))
            for wheel in wheels:
                contents.write(wheel, f"wheels/{wheel.name}", zipfile.ZIP_STORED)
    return archive


def _own_fields(edition: Edition, target: str, wheels: list[Path]) -> str:
    """The lines of the manifest that differ from zip to zip."""
    fields = {
        "blender_version_min": edition.first_blender,
        "blender_version_max": edition.refused_blender,
        "platforms": [target],
        "wheels": [f"./wheels/{wheel.name}" for wheel in wheels],
    }
    return "".join(f"{name} = {json.dumps(value)}\n" for name, value in fields.items() if value)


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
    shutil.copytree(ROOT / "web" / "src", source / "web" / "src")
    (source / "addon").mkdir()  # empty, since the zip has those files already
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    tags = f"--config-settings=--build-option=--python-tag={_CORE_PYTHONS}"
    pip(_builder(), "wheel", "--no-deps", "--no-build-isolation", tags, "--wheel-dir", scratch, source)
    return next(scratch.glob("*.whl"))


def _scipy_wheel(edition: Edition, target: str) -> Path:
    folder = CACHE / "wheels" / f"scipy-{edition.scipy}-{target}-{edition.python}"
    if not any(folder.glob("*.whl")):
        wanted = ["--platform", PLATFORMS[target], "--python-version", edition.python, f"scipy=={edition.scipy}"]
        pip(_builder(), "download", "--no-deps", "--only-binary", ":all:", "--dest", folder, *wanted)
    return next(folder.glob("*.whl"))


def _builder() -> Path:
    return environment("build", ["setuptools>=77"])
