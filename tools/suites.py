"""`build.py test`: the core's tests, and tests/blender in each Blender, against the zip that suits it."""

import subprocess
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from threading import Lock

from . import extension
from .environments import (
    BLENDERS,
    PYTEST,
    ROOT,
    NoPythonError,
    SetupError,
    blender,
    child_variables,
    environment,
    gltf_validator,
    has_python_for,
    run,
    summarise,
    web_packages,
)

NAMES = ("core", *BLENDERS)
_EXTRAS = "distributed>=2024.1", "usd-core>=24.8"

# The oldest Blender differs from the newest 4.2 mainly in how it installs a zip, so a short suite is enough for it.
_SHORT_SUITES = {"4.2.0": ["tests/blender/test_package.py", "tests/blender/test_round_trip.py"]}
# Tests marked `any_blender` run only in the first of these that is there.
_BY_PREFERENCE = "4.5", "5.2", "4.2"

_zip = cache(extension.build_for_here)
_building = Lock()  # the Blenders share their zips, the environment that builds them, and the validator


def run_suites(names: Sequence[str]) -> int:
    """All at once, each with its own set-up, so that no core waits for a download or for the end of another suite."""
    suites: dict[str, Callable[[], bool]] = {"core": _test_core} if "core" in names else {}
    versions = [version for version in BLENDERS if version in names]
    whole = [version for version in _BY_PREFERENCE if version in versions and has_python_for(version)]
    # The binary's tests do not depend on bpy's version, so they run once with each zip, in the less busy Blender.
    with_binary = {extension.edition_for(version): version for version in whole}.values()
    for version in versions:
        suites[f"Blender {version}"] = partial(_test_blender, version, version in whole[:1], version in with_binary)
    with ThreadPoolExecutor(len(suites)) as pool:
        return summarise(dict(zip(suites, pool.map(_outcome, suites.values()), strict=True)))


def _outcome(test: Callable[[], bool]) -> str:
    started = time.monotonic()
    try:
        verdict = "passed" if test() else "FAILED"
    except NoPythonError as error:
        return f"skipped, as {error}"
    except SetupError as error:
        return f"FAILED: {error}"
    return f"{verdict} after {(time.monotonic() - started) / 60:.1f} minutes"


def _test_core() -> bool:
    python = environment("core-extras", ["numpy>=1.24", "scipy>=1.11", *_EXTRAS, PYTEST, "pytest-xdist==3.9.0"])
    try:
        oldest = str(environment("oldest", ["numpy==1.24.3", "scipy==1.11.*"], "3.11"))
    except NoPythonError:
        oldest = ""
    web_packages()
    arguments = ["--numprocesses=2", "--ignore=tests/blender", "--quiet"]
    return run(python, "-m", "pytest", *arguments, MESHCODEC_OTHER_PYTHON=oldest, OPENBLAS_NUM_THREADS="1")


def _test_blender(version: str, is_first: bool, with_binary: bool) -> bool:
    python = blender(version)
    with _building:
        archive, validator = _zip(extension.edition_for(version)), gltf_validator()
    # -P and the empty pythonpath keep the checkout off sys.path, so that the core is the zip's.
    arguments = ["-P", "-m", "pytest", "--override-ini=pythonpath=", "--quiet", "-pno:cacheprovider"]
    arguments += [] if is_first else ["-m", "not any_blender"]
    variables = {"MESHCODEC_ZIP": str(archive), "MESHCODEC_GLTF_VALIDATOR": validator, "OPENBLAS_NUM_THREADS": "1"}
    variables |= {} if with_binary else {"MESHCODEC_BLENDER": ""}
    result = subprocess.run(
        [python, *arguments, *_SHORT_SUITES.get(version, ["tests/blender"])],
        cwd=ROOT,
        env=child_variables(**variables),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    print(f"\n--- Blender {version} ---\n{result.stdout.decode(errors='replace')}", flush=True)
    return result.returncode == 0
