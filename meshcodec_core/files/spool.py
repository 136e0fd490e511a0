"""Frames parked in one scratch file, however many objects they belong to. What repeats is written once.

A `FrameSource` made of tapes can be pickled, which is how Blender and its child process hand animations over.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from types import TracebackType
from typing import Any, BinaryIO, Self

import numpy as np
from numpy.typing import NDArray

from .. import threads
from ..animation import FrameSource
from ..animation.source import Read, block_spans, carried
from ..arrays import Floats, Ints
from ..errors import InputError
from ..formats.common import reading

_BYTES_FOR_A_THREAD = 16 << 20


class Tape:
    """One array for each frame, all of one shape and type. Once its spool is closed, it is a `Read`."""

    def __init__(self, path: Path, file: BinaryIO) -> None:
        self._path, self._file = path, file
        self._offsets: list[int] = []
        self._last = b""
        self._form: tuple[tuple[int, ...], np.dtype[Any]] = (), np.dtype(np.uint8)

    def __len__(self) -> int:
        return len(self._offsets)

    @property
    def changes(self) -> bool:
        return bool(self._offsets) and self._offsets[0] != self._offsets[-1]

    def append(self, frame: NDArray[Any]) -> None:
        data = frame.tobytes()
        if self._offsets and data == self._last:
            self.repeat()
            return
        self._offsets.append(self._file.tell())
        self._file.write(data)
        self._last, self._form = data, (frame.shape, frame.dtype)

    def repeat(self, times: int = 1) -> None:
        """The next frames are like the last."""
        self._offsets += self._offsets[-1:] * times

    def __call__(self, start: int, stop: int) -> NDArray[Any]:
        shape, dtype = self._form
        frames, offsets = np.empty((stop - start, *shape), dtype), self._offsets[start:stop]

        def fill(some: slice) -> None:
            with reading(self._path), self._path.open("rb") as file:
                for row, offset in zip(rows[some], offsets[some], strict=True):
                    file.seek(offset)
                    if file.readinto(row.data) != len(row):
                        raise InputError("the scratch file was cut off")

        if frames.size:
            rows = frames.reshape(len(frames), -1).view(np.uint8)
            threads.each(fill, threads.spans(len(frames), max(_BYTES_FOR_A_THREAD // frames[0].nbytes, 1)))
        return frames

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_file", "_last")}


class Spool:
    """A context in which tapes are written."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        self._file = self._path.open("wb")

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._file.close()

    def tape(self) -> Tape:
        return Tape(self._path, self._file)

    def copy(self, source: FrameSource, progress: Callable[[float], None] = lambda share: None) -> FrameSource:
        """`source` on tapes. An object that is all rigid pieces stays in its compact form."""
        frames, rigid = source.frame_count, source.rigid
        if rigid:
            rigid = replace(rigid, read=self._recorded(rigid.read, frames, 8 * (1 + int(rigid.tracks.max()))))
        if rigid and rigid.tracks.min() >= 0:
            read: Read = rigid.positions
        else:
            read = self._recorded(source.read, frames, source.first.vertex_count, progress)
        attributes = {
            name: self._recorded(reader, frames, source.first.attributes[name].values.size // 3)
            for name, reader in source.attributes.items()
        }
        shapes = tuple(map(self.copy, source.shapes))
        progress(1.0)
        return FrameSource(
            source.first,
            frames,
            read,
            attributes,
            shapes,
            rigid=rigid,
            late_omissions=list(source.late_omissions),
            rounding=source.rounding,
        )

    def _recorded(self, read: Read, frames: int, vectors: int, progress: Callable[[float], None] | None = None) -> Tape:
        tape = self.tape()
        for start, stop in block_spans(frames, vectors):
            for frame in read(start, stop):
                tape.append(frame)
            if progress:
                progress(stop / frames)
        return tape


@dataclass(frozen=True)
class InWorld:
    """A `Read` of world positions, from positions in an object's own space and its (frames, 1, 4, 4) transforms."""

    local: Read
    transforms: Read

    def __call__(self, start: int, stop: int) -> Floats:
        return carried(self.local(start, stop), self.transforms(start, stop))


@dataclass(frozen=True)
class Carried:
    """A `Read` of another's axes or transforms (frames, n, 3, 3 or 4), moved by `matrices` (frames, 4, 4)."""

    read: Read
    matrices: Floats

    def __call__(self, start: int, stop: int) -> Floats:
        matrices, values = self.matrices[start:stop, None], self.read(start, stop)
        moved = matrices[..., :3, :3] @ values
        moved[..., 3:] += matrices[..., :3, 3:]
        return moved.astype(values.dtype)


@dataclass(frozen=True)
class Picked:
    """A `Read` of some of another's elements, in any order."""

    read: Read
    elements: Ints

    def __call__(self, start: int, stop: int) -> NDArray[Any]:
        return self.read(start, stop)[:, self.elements]


@dataclass(frozen=True)
class Held:
    """A `Read` that gives the same on every frame."""

    values: NDArray[Any]

    def __call__(self, start: int, stop: int) -> NDArray[Any]:
        return np.broadcast_to(self.values, (stop - start, *self.values.shape))
