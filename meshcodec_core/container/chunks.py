"""The outer layer of a file: a signature, a directory of chunks with lengths and checksums, then their bodies.

The directory comes first so that a reader can go straight to one clip, and can find every chunk that
follows a damaged one.
"""

from __future__ import annotations

import os
import struct
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeAlias

from ..coding.binary import Reader, Writer
from ..errors import DamagedFileError, InputError, MeshCodecError, NewerFileError

Data: TypeAlias = bytes | bytearray | memoryview | str | os.PathLike[str]
"""Compressed bytes, or the path of a file that holds them."""

MAGIC = b"\x89MCODEC\n"
VERSION = 2
_PREAMBLE = struct.Struct("<8sHI")  # magic, version, length of the directory
EMPTY_FILE_BYTES = _PREAMBLE.size + 4

OBJECTS, ERRORS, TOPOLOGY, CURVES, ATTRIBUTES = b"OBJT", b"ERRS", b"TOPO", b"CURV", b"ATTR"
LAYOUT, TILE, REFINEMENT, FIXES = b"PLAN", b"TILE", b"MORE", b"FIXS"
TRACK_PLAN, TRACKS, VALUES = b"RIGD", b"TRAK", b"VALS"
_KINDS = {  # tag: (section, what messages call it)
    OBJECTS: ("header", "header"),
    ERRORS: ("header", "header"),
    TOPOLOGY: ("topology", "topology"),
    CURVES: ("topology", "topology"),
    ATTRIBUTES: ("attributes", "attributes"),
    VALUES: ("attributes", "attributes"),
    LAYOUT: ("geometry", "clip layout"),
    TILE: ("geometry", "geometry"),
    REFINEMENT: ("geometry", "geometry"),
    FIXES: ("geometry", "corrections"),
    TRACK_PLAN: ("geometry", "geometry"),
    TRACKS: ("geometry", "geometry"),
}


@dataclass(frozen=True)
class Chunk:
    """A directory entry. A tag that starts with a lower-case letter may be skipped by readers that do not know it."""

    tag: bytes
    owner: int
    """The channel that it belongs to: a group of objects, or an animated attribute."""
    tile: int
    length: int
    checksum: int
    offset: int = 0
    """Where its body is. Not stored: bodies follow each other."""

    @property
    def section(self) -> str:
        return _KINDS.get(self.tag, ("header", ""))[0]

    @property
    def what(self) -> str:
        return _KINDS.get(self.tag, ("", f"chunk {self.tag!r}"))[1]

    def entry(self) -> bytes:
        out = Writer()
        out.raw(self.tag)
        for number in (self.owner, self.tile, self.length):
            out.uint(number)
        out.raw(self.checksum.to_bytes(4, "little"))
        return out.finish()


class ChunkWriter:
    """Collects chunks in any order, in `spool`, and writes them by rank."""

    def __init__(self, spool: IO[bytes], version: int = VERSION) -> None:
        self._spool, self._version = spool, version
        self._ranked: list[tuple[float, Chunk]] = []

    @property
    def chunks(self) -> list[Chunk]:
        """In the order that they will have."""
        return [chunk for _, chunk in sorted(self._ranked, key=lambda ranked: ranked[0])]

    @property
    def size(self) -> int:
        return EMPTY_FILE_BYTES + sum(len(chunk.entry()) + chunk.length for _, chunk in self._ranked)

    def add(self, tag: bytes, body: bytes, owner: int, tile: int = 0, rank: float = 0) -> None:
        self._ranked.append(
            (rank, Chunk(tag, owner, tile, len(body), zlib.crc32(body), self._spool.seek(0, os.SEEK_END)))
        )
        self._spool.write(body)

    def write(self, out: IO[bytes]) -> None:
        chunks = self.chunks
        directory = b"".join(chunk.entry() for chunk in chunks)
        head = _PREAMBLE.pack(MAGIC, self._version, len(directory)) + directory
        out.write(head + zlib.crc32(head).to_bytes(4, "little"))
        for chunk in chunks:
            self._spool.seek(chunk.offset)
            out.write(self._spool.read(chunk.length))


class ChunkReader:
    """Reads the directory at once, and each body when it is asked for. Holds no file open."""

    def __init__(self, data: Data, partial: bool = False) -> None:
        self._source: bytes | Path
        if isinstance(data, str | os.PathLike):
            self._source = Path(data)
        elif isinstance(data, bytes | bytearray | memoryview):
            self._source = bytes(data)
        else:
            raise InputError(f"expected compressed bytes or a path, not {type(data).__name__}")
        self.label = str(self._source) if isinstance(self._source, Path) else "the data"
        self.chunks = self._directory()
        self._index: dict[tuple[bytes, int, int], list[Chunk]] = defaultdict(list)
        for chunk in self.chunks:
            if chunk.tag not in _KINDS and not chunk.tag[:1].islower():
                raise NewerFileError(f"{self.label} needs a newer version of MeshCodec: it has a {chunk.what}")
            self._index[chunk.tag, chunk.owner, chunk.tile].append(chunk)
        if not partial:
            self._check_size()

    def find(self, tag: bytes, owner: int, tile: int = 0) -> list[Chunk]:
        return self._index.get((tag, owner, tile), [])

    def body(self, chunk: Chunk) -> bytes:
        if chunk.offset + chunk.length > self.size:
            raise DamagedFileError("the file is cut off")
        body = self._bytes(chunk.offset, chunk.length)
        if zlib.crc32(body) != chunk.checksum:
            raise DamagedFileError("the checksum does not match")
        return body

    def only(self, tag: bytes, owner: int, tile: int = 0, required: bool = True) -> bytes:
        """The body of the one such chunk, or nothing if there is none and none is required."""
        found = self.find(tag, owner, tile)
        if len(found) > 1 or (required and not found):
            raise DamagedFileError(f"there are {len(found)} {tag.decode()} chunks")
        return self.body(found[0]) if found else b""

    def check_all(self) -> None:
        for chunk in self.chunks:
            with self.reading(f"its {chunk.what}"):
                self.body(chunk)

    @contextmanager
    def reading(self, part: str) -> Iterator[None]:
        """Name `part` in whatever goes wrong while it is read or decoded.

        Bytes with a good checksum can still be nonsense. Decoders check what could cost time or memory,
        and leave the rest to numpy, whose complaints become the same error here.
        """
        try:
            yield
        except DamagedFileError as error:
            if str(error).startswith(f"{self.label} is damaged in "):  # a part within this one has been named
                raise
            raise DamagedFileError(f"{self.label} is damaged in {part}: {error}") from error
        except (ValueError, IndexError, ArithmeticError) as error:
            raise DamagedFileError(f"{self.label} is damaged in {part}: it does not decode") from error

    def _directory(self) -> list[Chunk]:
        preamble = self._bytes(0, _PREAMBLE.size)
        self.size = self._source.stat().st_size if isinstance(self._source, Path) else len(self._source)
        if not preamble:
            raise DamagedFileError(f"{self.label} is empty")
        if not MAGIC.startswith(preamble[: len(MAGIC)]):
            raise DamagedFileError(f"{self.label} is not a MeshCodec file, or its header is damaged")
        _, self.version, length = _PREAMBLE.unpack(preamble.ljust(_PREAMBLE.size, b"\0"))
        if self.version > VERSION:
            raise NewerFileError(
                f"{self.label} needs a newer version of MeshCodec: "
                f"its header names format version {self.version}, and this one reads up to {VERSION}"
            )
        with self.reading("its header"):
            offset = EMPTY_FILE_BYTES + length
            if offset > self.size:
                raise DamagedFileError("the file is cut off")
            head = self._bytes(0, offset)
            if zlib.crc32(head[:-4]).to_bytes(4, "little") != head[-4:] or self.version == 0:
                raise DamagedFileError("the checksum does not match")
            source, chunks = Reader(head[_PREAMBLE.size : -4]), []
            while source.remaining:
                fields = source.raw(4), source.uint(), source.uint(), source.uint()
                chunks.append(Chunk(*fields, int.from_bytes(source.raw(4), "little"), offset))
                offset += chunks[-1].length
            if not chunks:
                raise DamagedFileError("it lists no chunks")
        return chunks

    def _check_size(self) -> None:
        expected = self.chunks[-1].offset + self.chunks[-1].length
        if self.size > expected:
            raise DamagedFileError(f"{self.label} is damaged: {self.size - expected:,} bytes follow its end")
        if self.size < expected:
            cut = next(chunk for chunk in self.chunks if chunk.offset + chunk.length > self.size)
            raise DamagedFileError(
                f"{self.label} is cut off in its {cut.what}, after {self.size:,} of {expected:,} bytes; "
                "`meshcodec decompress --partial` recovers any clips that are whole"
            )

    def _bytes(self, offset: int, length: int) -> bytes:
        if isinstance(self._source, bytes):
            return self._source[offset : offset + length]
        try:
            with self._source.open("rb", buffering=0) as file:
                file.seek(offset)
                return file.read(length)
        except OSError as error:
            raise MeshCodecError(f"cannot read {self.label}: {error.strerror or error}") from error
