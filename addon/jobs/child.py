"""The child process that `process.py` starts. It is run as a script, and imports nothing of Blender's.

A byte on its standard input says that the request is there.
Progress is the length of one file, a byte for each thousandth, and the last line of another says what is at work.
"""

import importlib.util
import os
import pickle
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

from meshcodec_core import MeshCodecError, MeshCodecWarning

TASKS = "meshcodec_tasks"
"""The child's name for the task's module, since the extension's package cannot be imported there."""
_NEEDED = "meshcodec_core.host.work", "scipy.linalg", "scipy.sparse"


def _serve(exchange: Path) -> None:
    from meshcodec_core import using_cores
    from meshcodec_core.host.cores import when_parent_ends

    for module in _NEEDED:
        with suppress(ImportError, ValueError):  # a task that needs it will say what is wrong
            importlib.import_module(module)
    if not os.read(0, 1):
        return
    when_parent_ends(lambda: os._exit(1))
    file, name, args, kwargs, allowance = pickle.loads((exchange / "request").read_bytes())
    with (
        (exchange / "progress").open("ab", buffering=0) as meter,
        (exchange / "labels").open("ab", buffering=0) as labels,
        using_cores(*allowance),
        warnings.catch_warnings(record=True) as caught,
    ):

        def progress(fraction: float, label: str = "") -> None:
            meter.write(bytes(max(0, int(1000 * fraction) - meter.tell())))
            if label:
                labels.write(f"{label}\n".encode())

        try:
            result = getattr(_load(file), name)(progress, *args, **kwargs)
        except (MeshCodecError, OSError) as error:
            result = error
    messages = [str(entry.message) for entry in caught if entry.category is MeshCodecWarning]
    (exchange / "reply").write_bytes(pickle.dumps((result, messages)))


def _load(file: str) -> Any:
    spec: Any = importlib.util.spec_from_file_location(TASKS, file)
    module = sys.modules[TASKS] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
