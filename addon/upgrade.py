"""Importing this module unloads a `meshcodec_core` of another version than the extension's.

When a zip is installed over an older one, Blender reloads the extension's modules, but not those of its wheels. The
new extension would fail on the old core, and Blender would then remove the wheels, so that a restart does not help.
"""

import importlib
import sys
from pathlib import Path

_CORE = "meshcodec_core"
_MANIFEST = Path(__file__).with_name("blender_manifest.toml")  # not there in the copy that the command runs


def _is_stale() -> bool:
    if _CORE not in sys.modules or not _MANIFEST.exists():
        return False
    import tomllib

    return sys.modules[_CORE].__version__ != tomllib.loads(_MANIFEST.read_text("utf-8"))["version"]


if _is_stale():
    for name in [name for name in sys.modules if name.partition(".")[0] == _CORE]:
        del sys.modules[name]
    importlib.invalidate_caches()
