"""Import the add-on against fake-bpy-module's stubs, as Blender does on every start. That must not load numpy.

Run as `python -m tools.import_addon`, in an environment that has the stubs.
"""

import re
import sys
import sysconfig
from importlib import import_module
from pathlib import Path
from types import ModuleType
from unittest.mock import Mock


def stand_in(name: str, folder: Path) -> ModuleType:
    """Stubs cannot be run, so make a module with an empty class or a mock for each name that they declare."""
    module = sys.modules[name] = ModuleType(name)
    for keyword, declared in re.findall(
        r"^(class |def |)(\w+)[(\[:]", (folder / "__init__.pyi").read_text("utf-8"), re.M
    ):
        setattr(module, declared, type(declared, (), {}) if keyword == "class " else Mock(name=declared))
    for stub in folder.glob("*/__init__.pyi"):
        setattr(module, stub.parent.name, stand_in(f"{name}.{stub.parent.name}", stub.parent))
    return module


if __name__ == "__main__":
    stand_in("bpy", Path(sysconfig.get_path("purelib"), "bpy-stubs"))
    vars(sys.modules["bpy.app"])["version"] = (5, 2, 0)
    import_module("addon")
    if heavy := {"numpy", "scipy"} & set(sys.modules):
        sys.exit(f"importing the add-on loads {' and '.join(sorted(heavy))}")
