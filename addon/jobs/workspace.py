"""A job's temporary folder, and the running of its tasks: here for a script, in a child process for the UI."""

import inspect
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Concatenate, ParamSpec, TypeVar

import bpy

from meshcodec_core import InputError, MeshCodecError, OutputError, using_cores
from meshcodec_core.host import OwnFiles, replacing, warn

from .. import preferences
from . import child
from .steps import Step, Steps

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Workspace:
    folder: Path
    use_child: bool
    allowance: tuple[int | None, int | None]
    """The cores and the memory for its tasks."""

    def run(
        self, label: str, task: Callable[Concatenate[Callable[[float], None], P], T], *args: P.args, **kwargs: P.kwargs
    ) -> Steps[T]:
        """Call a task. It may write only in `folder`, so that it can be killed at any time."""
        if not self.use_child:
            with using_cores(*self.allowance):
                return task(lambda *_: None, *args, **kwargs)
        exchange = Path(tempfile.mkdtemp(dir=self.folder))
        request = inspect.getfile(task), task.__name__, args, kwargs, self.allowance
        (exchange / "request").write_bytes(pickle.dumps(request))
        yield from _wait_for_child(label, exchange)
        with (exchange / "reply").open("rb") as file:
            result, warnings = _ReplyReader(file, task.__module__).load()
        for message in warnings:
            warn(message)
        if isinstance(result, Exception):
            raise result
        return result


@contextmanager
def workspace(use_child: bool, allowance: tuple[int | None, int | None] | None = None) -> Iterator[Workspace]:
    """In Blender's own temporary folder, which the preferences can move to a larger disk."""
    parent = bpy.app.tempdir if Path(bpy.app.tempdir).is_dir() else None
    with tempfile.TemporaryDirectory(prefix="meshcodec-", dir=parent, ignore_cleanup_errors=True) as folder:
        yield Workspace(Path(folder), use_child, allowance or preferences.allowance())


def user_path(filepath: str) -> Path:
    """An operator's `filepath`, which may be relative to the .blend."""
    if not filepath:
        raise InputError("no file was given")
    return Path(bpy.path.abspath(filepath)).absolute()


def own_files() -> OwnFiles:
    """Guards the files whose names follow from one that the user gave."""
    return OwnFiles(Path(bpy.utils.user_resource("CONFIG"), "meshcodec", "written"))


def check_writable(path: Path) -> None:
    """Find out before the long work, not after it."""
    if path.is_dir():
        raise OutputError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise OutputError(f"cannot write {path}: there is no folder {path.parent}")
    if not os.access(path.parent, os.W_OK):
        raise OutputError(f"cannot write {path}: its folder is read-only")


def deliver(finished: Path, path: Path) -> None:
    """Copy a file out of the workspace. What was at `path` stays until the copy is whole."""
    with finished.open("rb") as source, replacing(path) as destination:
        shutil.copyfileobj(source, destination)


def _wait_for_child(label: str, exchange: Path) -> Steps[None]:
    from meshcodec_core.host.cores import NO_CONSOLE, python_environment

    command = [sys.executable, "-P", child.__file__, str(exchange)]
    progress, labels = exchange / "progress", exchange / "labels"
    progress.touch()
    labels.write_bytes(f"{label}\n".encode())
    with (exchange / "log").open("wb") as log:
        process = subprocess.Popen(
            command, env=python_environment(), stdin=subprocess.PIPE, stdout=log, stderr=log, creationflags=NO_CONSOLE
        )
    try:
        while process.poll() is None:
            *_, latest, _unfinished = labels.read_bytes().split(b"\n")
            yield Step(latest.decode(), progress.stat().st_size / 1000, waiting=True)
    finally:
        process.kill()
        process.communicate()
    if process.returncode:
        output = (exchange / "log").read_text(errors="replace").strip()
        print(output, file=sys.stderr)
        cause = output.splitlines()[-1] if output else f"exit code {process.returncode}; memory may have run out"
        raise MeshCodecError(f"the background process failed ({cause})")


class _ReplyReader(pickle.Unpickler):
    def __init__(self, file: BinaryIO, task_module: str) -> None:
        super().__init__(file)
        self._task_module = task_module

    def find_class(self, module: str, name: str) -> Any:
        return super().find_class(self._task_module if module == child.TASKS else module, name)
