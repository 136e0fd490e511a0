"""A job's temporary folder, and the running of its tasks: here for a script, in a child process for the UI."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Concatenate, ParamSpec, TypeVar

import bpy

from meshcodec_core import InputError, OutputError, using_cores
from meshcodec_core.host import OwnFiles, replacing, warn

from .. import preferences
from .process import Child
from .steps import Steps

P = ParamSpec("P")
T = TypeVar("T")


@dataclass(frozen=True)
class Workspace:
    folder: Path
    use_child: bool
    allowance: tuple[int | None, int | None]
    """The cores and the memory for its tasks."""
    ready: list[Child] = field(default_factory=list)
    """One for the first task, which loads its modules while the scene is sampled."""

    def run(
        self, label: str, task: Callable[Concatenate[Callable[[float], None], P], T], *args: P.args, **kwargs: P.kwargs
    ) -> Steps[T]:
        """Call a task. It may write only in `folder`, so that it can be killed at any time."""
        if not self.use_child:
            with using_cores(*self.allowance):
                return task(lambda *_: None, *args, **kwargs)
        with closing(self.ready.pop() if self.ready else Child(self.folder)) as child:
            result, warnings = yield from child.run(label, task, args, kwargs, self.allowance)
        for message in warnings:
            warn(message)
        if isinstance(result, Exception):
            raise result
        return result


@contextmanager
def workspace(use_child: bool, allowance: tuple[int | None, int | None] | None = None) -> Iterator[Workspace]:
    """In Blender's own temporary folder, which the preferences can move to a larger disk."""
    parent = bpy.app.tempdir if Path(bpy.app.tempdir).is_dir() else None
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory("", "meshcodec-", parent, ignore_cleanup_errors=True)))
        ready = [stack.enter_context(closing(Child(folder)))] if use_child else []
        yield Workspace(folder, use_child, allowance or preferences.allowance(), ready)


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
