"""Alembic, FBX, glTF and .blend files, which a Blender in a process of its own reads and writes.

It runs the extension's `exchange` package. Frames pass between the two processes on a spool.
"""

import json
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ...animation import FrameSource
from ...animation.source import Read, with_readers
from ...disk.atomic import replacing
from ...errors import MeshCodecError, OutputError
from ...formats.common import AnyPath, reading
from ...limits import Limits
from ..spool import Spool
from .fitting import fitted
from .program import programs, run


class _Scratch:
    """A folder that lasts as long as something refers to this."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="meshcodec-"))
        self.remove = weakref.finalize(self, shutil.rmtree, self.folder, ignore_errors=True)

    def keeping(self, read: Read) -> Read:
        def kept(start: int, stop: int, _scratch: _Scratch = self) -> Any:
            return read(start, stop)

        return kept


def open_objects(path: Path, limits: Limits, blender: AnyPath | None, names: Sequence[str]) -> list[FrameSource]:
    scratch = _Scratch()
    with reading(path):
        arguments = path.absolute(), scratch.folder, list(names), limits
        sources: list[FrameSource] = run(programs(blender), scratch.folder, "read", *arguments)
        limits.check(objects=len(sources), vertices=max(one.first.vertex_count for one in sources))
    return [with_readers(source, scratch.keeping) for source in sources]


def write(sources: Sequence[FrameSource], path: Path, overwrite: bool, blender: AnyPath | None) -> None:
    with reading(path):
        candidates = programs(blender)
    scratch = _Scratch()
    try:
        with replacing(path, overwrite) as file:
            with Spool(scratch.folder / "frames") as spool:
                parked = [spool.copy(source) for source in fitted(sources, path)]
            result = scratch.folder / f"result{path.suffix.lower()}"
            try:
                run(candidates, scratch.folder, "write", parked, result)
            except MeshCodecError as error:
                raise OutputError(f"cannot write {path}: {error}") from None
            with result.open("rb") as finished:
                shutil.copyfileobj(finished, file)
    finally:
        scratch.remove()


def side_files(path: Path) -> list[Path]:
    """Those beside a .gltf file that hold its geometry."""
    if path.suffix.lower() == ".gltf":
        with suppress(OSError, ValueError, LookupError, TypeError):
            names = [buffer["uri"] for buffer in json.loads(path.read_bytes())["buffers"]]
            return [file for name in names if name[:5] != "data:" and (file := path.parent / unquote(name)).is_file()]
    return []
