"""The script that Blender runs. Its last arguments are the folders of the core, the extension and the task.

Both packages are loaded by their paths, since whatever lies beside them is built for another Python.
"""

import os
import sys
import warnings
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

REQUEST, REPLY = "request", "reply"
_EXTENSION = "meshcodec_addon"
_OLDEST_BLENDER = 4, 2


def main(core: Path, extension: Path, folder: Path) -> None:
    if import_module("bpy").app.version < _OLDEST_BLENDER:
        raise RuntimeError("MeshCodec needs Blender 4.2 or later")
    _load("meshcodec_core", core)
    _load(_EXTENSION, extension)
    from meshcodec_core.errors import InputError, LimitError, MeshCodecError, MeshCodecWarning
    from meshcodec_core.files.blender.messages import Reply, load, save

    (task, arguments), reply = load(folder / REQUEST), Reply()
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            reply.result = getattr(import_module(f"{_EXTENSION}.exchange"), task)(*arguments)
        except NotImplementedError as lack:
            reply.unable = str(lack)
        except MeshCodecError as error:  # the extension's own classes are unknown outside
            reply.error = error if isinstance(error, LimitError) else InputError(str(error))
    reply.warnings = [str(one.message) for one in caught if one.category is MeshCodecWarning]
    save(reply, folder / REPLY)


def _load(name: str, folder: Path) -> None:
    spec = spec_from_file_location(name, folder / "__init__.py")
    assert spec and spec.loader
    sys.modules[name] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


if __name__ == "__main__":
    main(*map(Path, sys.argv[-3:]))
    os._exit(0)  # the `bpy` module may hang or crash as Python shuts down
