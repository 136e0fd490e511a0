"""Arrays in a zip archive, read without pickle and without believing what their headers claim."""

import math
import struct
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ...animation.source import Read, reader_of
from ...errors import InputError, MeshCodecError
from ...limits import Limits
from ..common import reading
from ..raw import raw_frames

_BEST_RATIO = {zipfile.ZIP_STORED: 1, zipfile.ZIP_DEFLATED: 1032}
_CHUNK = 1 << 22
_LOCAL_HEADER = struct.Struct("<26xHH")  # ends with the lengths of the name and the extra field
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    EOFError,
    ValueError,
    RuntimeError,
    SyntaxError,
    TypeError,
)


@dataclass(frozen=True)
class Member:
    """An array whose header agrees with the bytes that the archive can really hold for it."""

    entry: zipfile.ZipInfo
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]
    header_size: int

    @property
    def size(self) -> int:
        return math.prod(self.shape)


@contextmanager
def unzipping(path: Path) -> Iterator[None]:
    """`reading`, for the many ways in which zipfile and numpy report damage."""
    with reading(path):
        try:
            yield
        except MeshCodecError:
            raise
        except _DAMAGE as error:
            cause = " ".join(str(error).split())[:100] or "it ends early"
            raise InputError(f"cut off, damaged or not an npz file ({cause})") from None


class Archive:
    """To be used under `unzipping`."""

    def __init__(self, path: Path, zipped: zipfile.ZipFile, limits: Limits) -> None:
        self._path, self._zipped, self._limits = path, zipped, limits
        self._size = path.stat().st_size
        self._loaded = 0
        self._unused = dict.fromkeys(name for name in zipped.namelist() if not name.endswith("/"))

    def __contains__(self, name: str) -> bool:
        return f"{name}.npy" in self._zipped.NameToInfo

    def unused(self) -> list[str]:
        """The arrays, and other files, that were never asked for."""
        return [name.removesuffix(".npy") for name in self._unused]

    def member(self, name: str) -> Member:
        if name not in self:
            names = ", ".join(repr(entry.removesuffix(".npy")) for entry in self._zipped.namelist()[:8])
            raise InputError(f"it has no array {name!r}; it has {names or 'none'}")
        entry = self._zipped.getinfo(f"{name}.npy")
        self._unused.pop(entry.filename, None)
        if entry.compress_type not in _BEST_RATIO:
            raise InputError(f"array {name!r} is compressed by a method that numpy does not write")
        if entry.file_size > min(entry.compress_size, self._size) * _BEST_RATIO[entry.compress_type]:
            raise InputError(f"array {name!r} claims {entry.file_size:,} bytes, more than the file can hold")
        with self._zipped.open(entry) as stream:
            member = Member(entry, *_array_header(stream), stream.tell())
        if member.dtype.kind not in "biufU" or not member.dtype.itemsize:
            raise InputError(f"array {name!r} must hold plain numbers or text; pickled objects are never loaded")
        claimed = member.size * member.dtype.itemsize
        if min(member.shape, default=0) < 0 or member.header_size + claimed != entry.file_size:
            raise InputError(f"array {name!r} is cut off or damaged: its shape {member.shape} does not fit its size")
        return member

    def array(self, name: str, most: int) -> NDArray[Any]:
        """A whole array, unless it has more than `most` values."""
        member = self.member(name)
        if math.prod(max(length, 1) for length in member.shape) > max(most, 4):
            raise InputError(f"array {name!r} has shape {member.shape}, which is too large for this mesh")
        self._loaded += member.entry.file_size
        self._limits.check(decoded_bytes=self._loaded)
        with self._zipped.open(member.entry) as stream:
            stream.seek(member.header_size)
            values = _next_values(stream, member.dtype, member.size)
        return values.reshape(member.shape, order="F" if member.fortran_order else "C")

    def frames(self, name: str) -> Read:
        """Reads parts of a (frames, ...) array, also after the archive is closed."""
        member = self.member(name)
        if member.fortran_order:  # every frame is spread over the whole array
            return reader_of(self.array(name, member.size))
        if member.entry.compress_type == zipfile.ZIP_DEFLATED:
            return _Inflater(self._path, member).read
        with self._zipped.open(member.entry) as stream:
            while stream.read(_CHUNK):  # zipfile checks the CRC at the end
                pass
        with self._path.open("rb") as file:
            file.seek(member.entry.header_offset)
            skipped = _LOCAL_HEADER.size + sum(_LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size)))
        offset = member.entry.header_offset + skipped + member.header_size
        return raw_frames(self._path, offset, member.shape[1:], member.dtype)


class _Inflater:
    """Deflated frames cannot be reached directly, so the stream stays open between one read and the next."""

    def __init__(self, path: Path, member: Member) -> None:
        self._path, self._absolute, self._member = path, path.absolute(), member
        self._stream: IO[bytes] | None = None

    def read(self, start: int, stop: int) -> NDArray[Any]:
        member, per_frame = self._member, math.prod(self._member.shape[1:])
        with unzipping(self._path):
            if self._stream is None:
                with zipfile.ZipFile(self._absolute) as zipped:
                    self._stream = zipped.open(member.entry)
            self._stream.seek(member.header_size + start * per_frame * member.dtype.itemsize)
            values = _next_values(self._stream, member.dtype, (stop - start) * per_frame)
            if stop == member.shape[0]:
                self.close()
            return values.reshape(stop - start, *member.shape[1:])

    def close(self) -> None:
        if self._stream is not None:
            self._stream.close()
            self._stream = None

    __del__ = close


def _array_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    major, _ = npy.read_magic(stream)
    if major != 1:  # later versions exist for records, and may claim a header of gigabytes
        raise InputError(f"its arrays are in version {major} of numpy's format; plain arrays are in version 1")
    with warnings.catch_warnings(action="ignore"):  # Python's parser comments on damaged headers
        return npy.read_array_header_1_0(stream)


def _next_values(stream: IO[bytes], dtype: np.dtype[Any], count: int) -> NDArray[Any]:
    """Grows with the bytes that really arrive."""
    data = bytearray()
    while missing := count * dtype.itemsize - len(data):
        if not (chunk := stream.read(min(missing, _CHUNK))):
            raise EOFError
        data += chunk
    return np.frombuffer(data, dtype)
