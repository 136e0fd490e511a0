"""`build.py demo`: install the zip in a Blender of its own, and run examples/cloth_demo.py there."""

import tempfile

from . import extension
from .environments import ROOT, any_version, blender, run

_SCRIPT = """
import runpy, sys
import bpy
archive, *sys.argv = sys.argv[1:]
bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
runpy.run_path(sys.argv[0], run_name="__main__")
"""


def run_demo() -> int:
    version = any_version()
    python, archive = blender(version), extension.zip_for(version)
    example = [ROOT / "examples" / "cloth_demo.py", "--", ROOT / "out" / "demo"]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as resources:
        return (
            0 if run(python, "-P", "-c", _SCRIPT, archive, *map(str, example), BLENDER_USER_RESOURCES=resources) else 1
        )
