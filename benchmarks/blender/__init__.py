"""The measurements that need Blender. They run in a process of their own, which `in_blender` starts."""

import json
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

from tools.environments import ROOT, any_version, blender
from tools.extension import zip_for

# The project comes last on the path, so that the extension runs with the core in its own zip.
_SCRIPT = """
import importlib, json, pathlib, sys
import bpy
root, archive, answer, name, arguments = sys.argv[1:]
if archive:
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
sys.path.append(root)
module, function = name.split(".")
result = getattr(importlib.import_module(f"benchmarks.blender.{module}"), function)(*json.loads(arguments))
pathlib.Path(answer).write_text(json.dumps(result))
"""


def in_blender(name: str, *arguments: object, extension: bool = False) -> Any:
    """Call "module.function" of this package in a new Blender. Arguments and result travel as JSON."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        answer = Path(folder, "answer.json")
        call = [ROOT, _archive() if extension else "", answer, name, json.dumps(arguments)]
        variables = {**os.environ, "BLENDER_USER_RESOURCES": folder, "PYTHONPATH": ""}
        done = subprocess.run([_python(), "-P", "-c", _SCRIPT, *call], env=variables, capture_output=True, text=True)
        if not answer.exists():
            raise SystemExit(f"{name} failed in Blender:\n{done.stderr}")
        return json.loads(answer.read_text("utf-8"))


@cache
def _python() -> Path:
    return blender(any_version())


@cache
def _archive() -> Path:
    return zip_for(any_version())
