"""One tile's bytes, and the way from them to positions. The encoder checks its work with these same steps."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..codecs import CODECS
from ..codecs.contract import Codec, Compact, runs_of
from ..coding.binary import Reader, Writer
from ..errors import DamagedFileError, NewerFileError
from ..geometry.mesh import Mesh
from ..metrics import cache_slices
from . import exact, lattice
from .corrections import Corrections
from .seams import Seams

_BUILT_IN = {exact.NAME: exact.REVISION, lattice.NAME: lattice.REVISION}


@dataclass(frozen=True)
class Box:
    """The cube around a tile. Codecs work inside it, from -1 to 1, whatever the scene's scale and place."""

    centre: tuple[float, ...] = (0.0, 0.0, 0.0)
    exponent: int = 0
    """The cube's half side is a power of two, so that scaling rounds nothing."""

    @classmethod
    def around(cls, positions: Floats) -> Box:
        low, high = positions.min(0).min(0).astype(np.float64), positions.max(0).max(0).astype(np.float64)
        centre = ((low + high) / 2).astype(np.float32)
        exponent = math.frexp(np.maximum(high - centre, centre - low).max())[1]
        return cls(tuple(centre.tolist()), min(max(exponent, -126), 127))

    @property
    def scale(self) -> float:
        return 2.0**self.exponent

    def inside(self, positions: Floats) -> Floats:
        """As float64. Each axis lies in one piece in memory, which suits the codecs and the measuring of errors."""
        unit = np.empty((3, *positions.shape[:2])).transpose(1, 2, 0)
        for frames in cache_slices(positions):
            for axis, centre in enumerate(self.centre):
                offsets = np.subtract(positions[frames, :, axis], centre, dtype=np.float64)
                np.multiply(offsets, 1 / self.scale, out=unit[frames, :, axis])
        return unit

    def outside(self, unit: Floats, out: Floats | None = None) -> Floats:
        """Back in the scene, as float32, with a single rounding."""
        positions = np.empty(unit.shape, np.float32) if out is None else out
        with np.errstate(over="ignore"):
            for frames in cache_slices(unit):
                for axis, centre in enumerate(self.centre):
                    np.add(unit[frames, :, axis] * self.scale, centre, out=positions[frames, :, axis])
        return positions


@dataclass(frozen=True)
class CodedTile:
    codec_name: str
    revision: int
    box: Box
    payload: bytes

    def to_bytes(self) -> bytes:
        out = Writer()
        out.text(self.codec_name)
        out.uint(self.revision)
        for centre in self.box.centre:
            out.float32(centre)
        out.sint(self.box.exponent)
        out.raw(self.payload)
        return out.finish()

    @classmethod
    def from_bytes(cls, data: bytes) -> CodedTile:
        source = Reader(data)
        name, revision = source.text(), source.uint(least=1)
        newest = CODECS[name].revision if name in CODECS else _BUILT_IN.get(name, 0)
        if revision > newest:
            raise NewerFileError(f"this file needs a newer version of MeshCodec: it uses {name!r} revision {revision}")
        box = Box((source.float32(), source.float32(), source.float32()), source.sint(127))
        return cls(name, revision, box, source.rest())

    @property
    def codec(self) -> Codec | None:
        """None for a tile that is stored exactly, or on a lattice."""
        return CODECS.get(self.codec_name)

    def unfixed(self, mesh: Mesh, frames: int) -> Floats:
        """What the codec alone gives, inside the box."""
        if self.codec_name == lattice.NAME:
            return lattice.decode_lattice(self.payload, mesh, frames)
        if self.codec is None:
            return exact.decode_exact(self.payload, (frames, mesh.count, 3))
        return self.codec.implementation.decode(self.payload, mesh, frames, self.revision)

    def positions(self, mesh: Mesh, frames: int, fixes: bytes) -> Floats:
        tile, positions = OpenTile(self, mesh, frames, fixes), np.empty((frames, mesh.count, 3), np.float32)
        for run in runs_of(frames):
            tile.positions(run, positions[run])
        return positions


class OpenTile:
    """A tile that has been read, and gives each of `runs_of` its frames once."""

    def __init__(self, coded: CodedTile, mesh: Mesh, frames: int, fixes: bytes) -> None:
        with np.errstate(all="ignore"):  # nonsense may overflow; what comes of it is refused below
            if coded.codec and coded.codec.has_compact_form:
                self._unfixed = coded.codec.implementation.compact(coded.payload, mesh, frames, coded.revision)
            else:
                whole = coded.unfixed(mesh, frames)
                self._unfixed = Compact(whole.__getitem__, whole.nbytes)
            seams, corrections = split_fixes(fixes)
            self._seams, self._corrections = Seams(seams, mesh, frames), Corrections(corrections, frames, mesh.count)
        self._box = coded.box
        self.size = self._unfixed.size + self._corrections.size
        """About the bytes that it holds."""

    def positions(self, run: slice, out: Floats | None = None) -> Floats:
        with np.errstate(all="ignore"):
            unit = self._unfixed.run(run)
            self._seams.apply(unit, run.start)
            self._corrections.apply(unit, run.start)
            positions = self._box.outside(unit, out)
        if not (math.isfinite(positions.min()) and math.isfinite(positions.max())):
            raise DamagedFileError("it gives positions that are not finite")
        return positions


def join_fixes(seams: bytes, corrections: bytes) -> bytes:
    if not (seams or corrections):
        return b""
    out = Writer()
    out.block(seams)
    out.raw(corrections)
    return out.finish()


def split_fixes(fixes: bytes) -> tuple[bytes, bytes]:
    source = Reader(fixes or b"\0")
    return source.block(), source.rest()
