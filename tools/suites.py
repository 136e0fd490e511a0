"""`build.py test`: the core's tests, then tests/blender against the built zip in each Blender."""

import os
import subprocess
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

from . import extension
from .environments import BLENDERS, PYTEST, ROOT, NoPythonError, SetupError, blender, environment, run, summarise

NAMES = ("core", *BLENDERS)

_built_zip = cache(extension.build)


def run_suites(names: Sequence[str]) -> int:
    outcomes = {"core": _outcome(_test_core)} if "core" in names else {}
    binary = os.environ.get("MESHCODEC_BLENDER", "")
    with ThreadPoolExecutor(len(BLENDERS)) as pool:  # the Blenders are set up in turn, and then run side by side
        running = {}
        for version in (name for name in BLENDERS if name in names):
            title = f"Blender {version}"
            try:
                running[title] = pool.submit(_test_zip, title, blender(version), _built_zip(), binary)
                binary = ""  # the binary's tests do not depend on bpy's version, so once is enough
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
    python = environment("core", ["numpy>=1.24", "scipy>=1.11", "distributed>=2024.1", PYTEST, "pytest-xdist==3.9.0"])
    try:
        oldest = str(environment("oldest", ["numpy==1.24.3", "scipy==1.11.*"], "3.11"))
    except NoPythonError:
        oldest = ""
    arguments = ["--numprocesses=2", "--ignore=tests/blender", "--quiet"]
    return run(python, "-m", "pytest", *arguments, MESHCODEC_OTHER_PYTHON=oldest, OPENBLAS_NUM_THREADS="1")


def _test_zip(title: str, python: Path, archive: Path, binary: str) -> bool:
    # -P and the empty pythonpath keep the checkout off sys.path, so that the core is the zip's.
    arguments = ["-P", "-m", "pytest", "tests/blender", "--override-ini=pythonpath=", "--quiet", "-pno:cacheprovider"]
    variables = {"MESHCODEC_ZIP": str(archive), "MESHCODEC_BLENDER": binary, "OPENBLAS_NUM_THREADS": "1"}
    result = subprocess.run(
        [python, *arguments],
        cwd=ROOT,
        env={**os.environ, **variables},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    print(f"\n--- {title} ---\n{result.stdout.decode(errors='replace')}", flush=True)
    return result.returncode == 0
