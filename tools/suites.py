"""`build.py test`: the core's tests, then tests/blender against the built zip in each Blender."""

import os
from collections.abc import Sequence
from functools import cache

from . import extension
from .environments import BLENDERS, PYTEST, NoPythonError, SetupError, blender, environment, run, summarise

NAMES = ("core", *BLENDERS)

_built_zip = cache(extension.build)


def run_suites(names: Sequence[str]) -> int:
    outcomes = {}
    binary = os.environ.get("MESHCODEC_BLENDER", "")
    for name in names:
        title = name if name == "core" else f"Blender {name}"
        print(f"\n--- {title} ---")
        try:
            if name == "core":
                passed = _test_core()
            else:
                passed = _test_zip(name, binary)
                binary = ""  # the binary's tests do not depend on bpy's version, so once is enough
            outcomes[title] = "passed" if passed else "FAILED"
        except NoPythonError as error:
            outcomes[title] = f"skipped, as {error}"
        except SetupError as error:
            outcomes[title] = f"FAILED: {error}"
    return summarise(outcomes)


def _test_core() -> bool:
    python = environment("core", ["numpy>=1.24", "scipy>=1.11", "distributed>=2024.1", PYTEST, "pytest-xdist==3.9.0"])
    try:
        oldest = str(environment("oldest", ["numpy==1.24.3", "scipy==1.11.*"], "3.11"))
    except NoPythonError:
        oldest = ""
    arguments = ["--numprocesses=2", "--ignore=tests/blender", "--quiet"]
    return run(python, "-m", "pytest", *arguments, MESHCODEC_OTHER_PYTHON=oldest, OPENBLAS_NUM_THREADS="1")


def _test_zip(version: str, binary: str) -> bool:
    # -P and the empty pythonpath keep the checkout off sys.path, so that the core is the zip's.
    arguments = ["-P", "-m", "pytest", "tests/blender", "--override-ini=pythonpath=", "--quiet"]
    return run(blender(version), *arguments, MESHCODEC_ZIP=str(_built_zip()), MESHCODEC_BLENDER=binary)
