"""`build.py test`: the core's tests, then tests/blender in each Blender, against the zip that suits it."""

import os
import subprocess
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from . import extension
from .environments import (
    BLENDERS,
    PYTEST,
    ROOT,
    NoPythonError,
    SetupError,
    blender,
    environment,
    gltf_validator,
    run,
    summarise,
    web_packages,
)

NAMES = ("core", *BLENDERS)
_EXTRAS = "distributed>=2024.1", "usd-core>=24.8"

# The oldest Blender differs from the newest 4.2 mainly in how it installs a zip, so a short suite is enough for it.
_SHORT_SUITES = {"4.2.0": ["tests/blender/test_package.py", "tests/blender/test_round_trip.py"]}


def run_suites(names: Sequence[str]) -> int:
    outcomes = {"core": _outcome(_test_core)} if "core" in names else {}
    archives: dict[extension.Edition, Path] = {}
    # The binary's tests do not depend on bpy's version, so once with each zip is enough.
    binaries = dict.fromkeys(extension.EDITIONS, os.environ.get("MESHCODEC_BLENDER", ""))
    with ThreadPoolExecutor(len(BLENDERS)) as pool:  # the Blenders are set up in turn, and then run side by side
        running = {}
        for version in (name for name in BLENDERS if name in names):
            title, edition = f"Blender {version}", extension.edition_for(version)
            try:
                python = blender(version)
                archives[edition] = archives.get(edition) or extension.zip_for(version)
                binary = "" if version in _SHORT_SUITES else binaries.pop(edition, "")
                running[title] = pool.submit(_test_zip, version, python, archives[edition], binary, gltf_validator())
            except SetupError as error:
                outcomes[title] = _not_run(error)
        outcomes |= {title: _outcome(future.result) for title, future in running.items()}
    return summarise(outcomes)


def _outcome(test: Callable[[], bool]) -> str:
    try:
        return "passed" if test() else "FAILED"
    except SetupError as error:
        return _not_run(error)


def _not_run(error: SetupError) -> str:
    return f"skipped, as {error}" if isinstance(error, NoPythonError) else f"FAILED: {error}"


def _test_core() -> bool:
    python = environment("core-extras", ["numpy>=1.24", "scipy>=1.11", *_EXTRAS, PYTEST, "pytest-xdist==3.9.0"])
    try:
        oldest = str(environment("oldest", ["numpy==1.24.3", "scipy==1.11.*"], "3.11"))
    except NoPythonError:
        oldest = ""
    web_packages()
    arguments = ["--numprocesses=2", "--ignore=tests/blender", "--quiet"]
    return run(python, "-m", "pytest", *arguments, MESHCODEC_OTHER_PYTHON=oldest, OPENBLAS_NUM_THREADS="1")


def _test_zip(version: str, python: Path, archive: Path, binary: str, validator: str) -> bool:
    # -P and the empty pythonpath keep the checkout off sys.path, so that the core is the zip's.
    arguments = ["-P", "-m", "pytest", "--override-ini=pythonpath=", "--quiet", "-pno:cacheprovider"]
    variables = {"MESHCODEC_ZIP": str(archive), "MESHCODEC_BLENDER": binary, "OPENBLAS_NUM_THREADS": "1"}
    variables["MESHCODEC_GLTF_VALIDATOR"] = validator
    result = subprocess.run(
        [python, *arguments, *_SHORT_SUITES.get(version, ["tests/blender"])],
        cwd=ROOT,
        env={**os.environ, **variables},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    print(f"\n--- Blender {version} ---\n{result.stdout.decode(errors='replace')}", flush=True)
    return result.returncode == 0
