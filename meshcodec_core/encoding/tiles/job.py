"""What fitting one tile is given, and what it gives back."""

from dataclasses import dataclass
from typing import TypeAlias

from ...arrays import Floats, Ints
from ...codecs.contract import Codec
from ...codecs.options import CodecOptions
from ...geometry.mesh import Mesh
from ..tally import VertexErrors
from .fans import Probe, Reading
from .shading import Shading

MARGIN = 0.002  # of a bound, left for a decoder whose BLAS rounds otherwise


@dataclass(frozen=True)
class Bound:
    distances: Floats
    """(vertices,)"""
    shading: Shading | None = None


@dataclass(frozen=True)
class SquaredError:
    total: float
    """Summed over all the frames and vertices that the tile stands for."""


@dataclass(frozen=True)
class Bytes:
    total: float
    finest: float = 0
    """An error, in scene units, below which the bytes are better left for other tiles."""


Goal: TypeAlias = Bound | SquaredError | Bytes


@dataclass(frozen=True)
class Job:
    """All that fitting one tile needs. It may be sent to another process."""

    positions: Floats
    mesh: Mesh
    repeats: Ints
    """(frames,) how many frames of the animation each of the tile's stands for."""
    copies: Ints
    """(vertices,) likewise."""
    cuts: tuple[bool, bool]
    """Whether another clip comes before, and after."""
    codec: Codec
    options: CodecOptions
    goal: Goal
    probe: Probe | None = None
    clip_bytes: int = 0
    """What the whole clip takes, where the tile was cut from it."""

    def __getstate__(self) -> dict[str, object]:
        """Without what has been derived from the mesh."""
        return vars(self) | {"mesh": Mesh(self.mesh.count, self.mesh.triangles, self.mesh.loose_edges)}

    @property
    def samples(self) -> int:
        """The vertex positions of the animation that the tile stands for."""
        return int(self.repeats.sum()) * int(self.copies.sum())


@dataclass(frozen=True)
class Fitted:
    """A tile that meets a `Bound`, and any other goal unless it is out of the codec's reach."""

    tile: bytes
    base_size: int
    """The shortest prefix of `tile` that decodes."""
    fixes: bytes
    squared_error: float
    errors: VertexErrors
    """Its frames count within the tile."""
    decoded: Floats
    """What a reader makes of it. Once the probe has read that, only the first frame is kept."""
    given_up: tuple[int, ...] = ()
    """The objects of its `Shading` whose limits it found out of reach."""
    reading: Reading | None = None
