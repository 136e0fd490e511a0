"""Blender's end of a child process, which does one task. `child.py` is the other end."""

import inspect
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from meshcodec_core import MeshCodecError

from . import child
from .steps import Step, Steps


class Child:
    def __init__(self, folder: Path) -> None:
        from meshcodec_core.host.cores import NO_CONSOLE, python_environment

        self._exchange = Path(tempfile.mkdtemp(dir=folder))
        with (self._exchange / "log").open("wb") as log:
            self._process = subprocess.Popen(
                [sys.executable, "-P", child.__file__, str(self._exchange)],
                bufsize=0,
                env=python_environment(),
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                creationflags=NO_CONSOLE,
            )

    def run(self, label: str, task: Callable[..., Any], *arguments: Any) -> Steps[tuple[Any, list[str]]]:
        """The task's result or exception, and its warnings. `arguments` are the rest of the child's request."""
        progress, labels = self._exchange / "progress", self._exchange / "labels"
        progress.touch()
        labels.write_bytes(f"{label}\n".encode())
        (self._exchange / "request").write_bytes(pickle.dumps((inspect.getfile(task), task.__name__, *arguments)))
        with suppress(OSError):  # if it has died, its log says why
            self._process.stdin.write(b"!")
        while self._process.poll() is None:
            *_, latest, _unfinished = labels.read_bytes().split(b"\n")
            yield Step(latest.decode(), progress.stat().st_size / 1000, waiting=True)
        if code := self._process.returncode:
            output = (self._exchange / "log").read_text(errors="replace").strip()
            print(output, file=sys.stderr)
            cause = output.splitlines()[-1] if output else f"exit code {code}; memory may have run out"
            raise MeshCodecError(f"the background process failed ({cause})")
        with (self._exchange / "reply").open("rb") as file:
            return _ReplyReader(file, task.__module__).load()

    def close(self) -> None:
        with self._process:  # closes the pipe, and waits
            self._process.kill()


class _ReplyReader(pickle.Unpickler):
    def __init__(self, file: BinaryIO, task_module: str) -> None:
        super().__init__(file)
        self._task_module = task_module

    def find_class(self, module: str, name: str) -> Any:
        return super().find_class(self._task_module if module == child.TASKS else module, name)
