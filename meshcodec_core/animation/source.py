"""An animation whose frames are read on demand, so that memory need not follow its length."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import threads
from ..arrays import Floats, Ints
from ..errors import InputError
from .attributes import Attribute, described
from .model import Animation

_CARRIED_SAMPLES = 1 << 17  # that are transformed at once, within the CPU's cache

Read: TypeAlias = Callable[[int, int], NDArray[Any]]
"""read(start, stop) gives those frames: (stop - start, ...)."""

_BLOCK_SAMPLES = 1 << 21  # vertex positions in one streamed block: 25 MB


@dataclass(frozen=True, eq=False)
class Rigid:
    """The vertices of an object that are a still shape, carried by tracks of transforms."""

    tracks: Ints
    """(vertices,) the track that carries each vertex, from 0; -1 for one that is not rigid."""
    shape: Floats
    """(vertices, 3) each rigid vertex in its track's own space."""
    read: Read
    """Gives (frames, tracks, 3, 4): a vertex v is at matrix[:, :3] @ v + matrix[:, 3]."""

    @property
    def whole(self) -> bool:
        """The object moves as one piece. `shape` is then in its own space, as `.rest` and `.normal` are."""
        return not self.tracks.any()

    def positions(self, start: int, stop: int) -> Floats:
        """(frames, rigid vertices, 3)"""
        rigid = self.tracks >= 0
        return carried(self.shape[rigid], self.read(start, stop), self.tracks[rigid])


@dataclass
class Rounding:
    """The furthest that conversion to float32 has moved a position of the frames that were read so far."""

    distance: float = 0.0


@dataclass(frozen=True, eq=False)
class FrameSource:
    """An animation whose frames are read on demand, so that memory need not follow its length."""

    first: Animation
    """The first frame, with the faces, attributes and timing of the whole."""
    frame_count: int
    read: Callable[[int, int], Floats]
    """read(start, stop) gives those frames as finite float32 (stop - start, vertices, 3)."""
    attributes: Mapping[str, Read] = field(default_factory=dict)
    """Reads each attribute that is animated in `first`."""
    shapes: Sequence[FrameSource] = ()
    """Reads each of `first.shapes`."""

    # The rest passes between MeshCodec's own readers and writers, and may change with any release.
    rigid: Rigid | None = field(default=None, kw_only=True, repr=False)
    """The compact form of the same positions, where the reader has one."""
    late_omissions: list[str] = field(default_factory=list, kw_only=True, repr=False)
    """What the reader finds that it must leave out only as it reads the frames."""
    rounding: Rounding = field(default_factory=Rounding, kw_only=True, repr=False)
    """How far the positions are from what the source says. It is whole once every frame has been read."""

    def __post_init__(self) -> None:
        """What has no reader holds its first frame."""
        unread = {
            name: one for name, one in self.first.attributes.items() if one.animated and name not in self.attributes
        }
        if unread:
            still = {name: replace(one, values=one.values[0]) for name, one in unread.items()}
            lost = [f"the motion of {described(name)}" for name in unread if self.frame_count > 1]
            first = self.first.replace(
                attributes=self.first.attributes | still, omissions=[*self.first.omissions, *lost]
            )
            object.__setattr__(self, "first", first)
        if not self.shapes:
            object.__setattr__(self, "shapes", tuple(map(FrameSource.of, self.first.shapes)))

    @classmethod
    def of(cls, animation: Animation | FrameSource) -> FrameSource:
        if isinstance(animation, FrameSource):
            return animation
        if not isinstance(animation, Animation):
            raise InputError(f"expected an Animation, not {type(animation).__name__}")
        moving = {name: one for name, one in animation.attributes.items() if one.animated}
        shapes = tuple(map(cls.of, animation.shapes))
        first = copy.copy(animation)
        first.positions, first.shapes = animation.positions[:1], tuple(shape.first for shape in shapes)
        first.attributes = animation.attributes | {
            name: replace(one, values=one.values[:1]) for name, one in moving.items()
        }
        readers = {name: reader_of(one.values) for name, one in moving.items()}
        return cls(first, animation.frame_count, reader_of(animation.positions), readers, shapes)

    @classmethod
    def all_of(cls, animations: Animations) -> list[FrameSource]:
        return [cls.of(one) for one in (animations if isinstance(animations, Sequence) else [animations])]

    @property
    def omissions(self) -> tuple[str, ...]:
        """What the source has and this does not. The list is whole once every frame has been read."""
        return tuple(dict.fromkeys([*self.first.omissions, *self.late_omissions]))

    def blocks(self) -> Iterator[Floats]:
        """All frames in order, some megabytes at a time."""
        return (self.read(*span) for span in block_spans(self.frame_count, self.first.vertex_count))

    def read_attribute(self, name: str, start: int, stop: int) -> NDArray[Any]:
        """(stop - start, elements, ...), whether the attribute is animated or not."""
        attribute = self.first.attributes[name]
        if attribute.animated:
            return self.attributes[name](start, stop)
        return np.broadcast_to(attribute.values, (stop - start, *attribute.values.shape))

    def load(self) -> Animation:
        def whole(name: str, attribute: Attribute) -> Attribute:
            if not attribute.animated:
                return attribute
            return replace(attribute, values=self.attributes[name](0, self.frame_count))

        return self.first.replace(
            positions=self.read(0, self.frame_count),
            attributes={name: whole(name, attribute) for name, attribute in self.first.attributes.items()},
            shapes=[shape.load() for shape in self.shapes],
            omissions=self.omissions,
        )


Animations: TypeAlias = Animation | FrameSource | Sequence[Animation | FrameSource]
"""One object or several."""


def block_spans(frames: int, elements: int) -> list[tuple[int, int]]:
    """(start, stop) of runs of frames that take some megabytes each."""
    length = max(1, _BLOCK_SAMPLES // max(elements, 1))
    return [(start, min(start + length, frames)) for start in range(0, frames, length)]


def reporting(source: FrameSource, progress: Callable[[float], None], done: int = 0, count: int = 1) -> FrameSource:
    """`source`, telling how far it has been read, as one of `count` that follows `done` others."""

    def read(start: int, stop: int) -> Floats:
        block = source.read(start, stop)
        progress((done + stop / source.frame_count) / count)
        return block

    return replace(source, read=read)


def with_readers(source: FrameSource, wrap: Callable[[Read], Read]) -> FrameSource:
    """`source` with each of its readers, and of its shapes' readers, put through `wrap`."""
    return replace(
        source,
        read=wrap(source.read),
        attributes={name: wrap(read) for name, read in source.attributes.items()},
        shapes=[with_readers(shape, wrap) for shape in source.shapes],
        rigid=source.rigid and replace(source.rigid, read=wrap(source.rigid.read)),
    )


def with_attributes(source: FrameSource, attributes: Mapping[str, Attribute], **changes: Any) -> FrameSource:
    """`source` with only these, and with other `changes` to its first frame. An animated one keeps its reader."""
    moving = [name for name, one in attributes.items() if one.type and one.animated]
    readers = {name: read for name, read in source.attributes.items() if name in moving}
    return replace(source, first=source.first.replace(attributes=attributes, **changes), attributes=readers)


def reader_of(frames: NDArray[Any]) -> Read:
    return partial(_sliced, frames)


def carried(points: Floats, matrices: Floats, tracks: Ints | None = None) -> Floats:
    """float32 (frames, n, 3): `points` (n, 3) or (frames, n, 3) moved by `matrices` (frames, tracks, 3 or 4, 4).

    `tracks` (n,) says which track moves each point; by default the first. The sums are made in float64 and
    in one order, so that equal inputs give equal results wherever they stand.
    """
    result = np.empty((len(matrices), points.shape[-2], 3), np.float32)
    which = slice(1) if tracks is None or matrices.shape[1] == 1 else tracks

    def carry(frames: slice) -> None:
        own = points[frames] if points.ndim == 3 and len(points) > 1 else points
        columns = np.array(np.moveaxis(own, -1, 0), np.float64, order="C")
        for row in range(3):
            entries = (matrices[frames, which, row, k] for k in range(4))
            total = next(entries) * columns[0]
            total += next(entries) * columns[1]
            total += next(entries) * columns[2]
            with np.errstate(over="ignore"):
                result[frames, :, row] = total + next(entries)

    threads.each(carry, threads.spans(len(result), max(_CARRIED_SAMPLES // max(result.shape[1], 1), 1)))
    return result


def _sliced(frames: NDArray[Any], start: int, stop: int) -> NDArray[Any]:
    return frames[start:stop]
