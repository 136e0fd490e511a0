"""Runs this folder's scripts in Node, and skips a test where something that it needs is missing."""

import base64
import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).parent
WEB = FOLDER.parent.parent / "web"


def run(script, *arguments, packages=False):
    """What the script prints, which is JSON."""
    if not shutil.which("node"):
        pytest.skip("Node is not on PATH")
    if packages and not (WEB / "node_modules").is_dir():
        pytest.skip("the packages for web/ are not installed")
    result = subprocess.run(["node", FOLDER / script, *map(str, arguments)], capture_output=True, timeout=300)
    assert result.returncode == 0, result.stderr.decode()
    return json.loads(result.stdout, object_hook=_unpacked)


def _unpacked(value):
    if "array" not in value:
        return value
    kind, text = value["array"]
    return np.frombuffer(base64.b64decode(text), kind.removesuffix("Array").lower())
