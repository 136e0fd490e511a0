"""One object of a file, as a source that decodes a clip at a time."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..animation import Animation, Attribute, FrameSource, Rigid
from ..animation.attributes import AXES, NORMAL, REST, SHAPE, TRANSFORM, TYPES, described
from ..animation.source import Read, block_spans, carried
from ..arrays import Floats, Ints
from ..container.catalogue import Coding, MovingAttribute
from ..container.contents import Contents
from ..container.notes import keywords_of
from ..errors import DamagedFileError, InputError
from ..geometry import affine
from .clips import Clips
from .group import GroupReader
from .moving_attributes import ReadRange, attribute_reader
from .track_clips import TrackClips


class ObjectReader:
    def __init__(self, contents: Contents, index: int, group_of: Callable[[int], GroupReader]) -> None:
        self.contents, self.index, self.header = contents, index, contents.header(index)
        self.group = group_of(self.header.group)
        self._place = self.group.places[index]
        self.vertices = slice(*self.group.starts[self._place : self._place + 2])
        """Its own among the group's."""
        self.shapes = [ObjectReader(contents, shape, group_of) for shape in self.header.shapes]

    @cached_property
    def clips(self) -> list[Clips]:
        """The channels that its positions come from."""
        if self.header.kind == "INSTANCES":
            return [self._tracks]
        return [self.group.tiles, self._tracks] if self.rigid_labels is not None else [self.group.tiles]

    @cached_property
    def frame_count(self) -> int:
        """All frames, or with `partial` those up to the end of the last clip that is left."""
        of_shapes = [shape.frame_count for shape in self.shapes if shape.header.frames > 1]
        return min(of_shapes + [channel.frame_count for channel in self.clips])

    def wanted(self, frames: range | None) -> range:
        """`frames`, checked, or all of them. With `partial`, less those that are lost at the end."""
        if frames is None:
            return range(self.frame_count)
        total = self.header.frames
        if not isinstance(frames, range) or not frames or frames.step < 0:
            raise InputError(f"frames must be a rising range that is not empty, not {frames!r}")
        if frames[0] < 0 or frames[-1] >= total:
            raise InputError(f"frames {frames[0]} to {frames[-1]} were asked for, but there are only 0 to {total - 1}")
        if frames.start >= self.frame_count:
            raise DamagedFileError(f"{self.contents.file.label} is damaged or cut off before frame {frames.start}")
        return range(frames.start, min(frames.stop, self.frame_count), frames.step)

    def decoded_bytes(self, frames: int) -> int:
        """The memory that so many frames take, with their attributes and shapes."""
        each = (48 if self.shapes else 12) * self.header.vertices
        for one in self.header.moving:
            elements = self.group.topologies()[self._place].size_of(one.domain)
            each += 4 * elements * math.prod(TYPES[one.type].shape)
        return frames * each + sum(shape.decoded_bytes(min(frames, shape.header.frames)) for shape in self.shapes)

    def source(self, frames: range | None = None) -> FrameSource:
        wanted = self.wanted(frames)
        self.contents.limits.check(decoded_bytes=self.decoded_bytes(1))

        def within(read: ReadRange) -> Read:
            def read_span(start: int, stop: int) -> Any:
                step = wanted.step
                return read(self.wanted(range(wanted.start + start * step, wanted.start + stop * step, step)))

            return read_span

        moving, readers = self._moving_attributes(wanted[:1])
        shapes = [shape.source(wanted if shape.header.frames > 1 else None) for shape in self.shapes]
        first = self._first(wanted, moving, [shape.first for shape in shapes])
        attributes = {name: within(read) for name, read in readers.items()}
        return FrameSource(first, len(wanted), within(self.read), attributes, shapes, rigid=self._rigid(first, within))

    def read(self, frames: range) -> Floats:
        """(len(frames), vertices, 3)"""
        self.contents.limits.check(decoded_bytes=12 * len(frames) * self.header.vertices)
        if self.header.kind == "INSTANCES":
            return self._tracks.read(frames)[..., 3].astype(np.float32)
        positions = self.group.tiles.read(frames, self.vertices)
        if (labels := self.rigid_labels) is not None:
            rigid = slice(None) if labels.min() >= 0 else np.flatnonzero(labels >= 0)
            shape, low = self.group.tiles.still_pose[self.vertices][rigid], int(labels[rigid].min())
            for start, stop in block_spans(len(frames), 4 * len(shape)):
                matrices = self._tracks.read(frames[start:stop], slice(low, int(labels.max()) + 1))
                positions[start:stop, rigid] = carried(shape, matrices, labels[rigid] - low)
            if not (math.isfinite(positions.min()) and math.isfinite(positions.max())):
                raise DamagedFileError(f"{self.contents.file.label} is damaged in the geometry of {self._label}")
        return positions

    def shape_copies(self) -> list[int]:
        """How many instances show each shape."""
        with self.contents.file.reading(f"the attributes of {self._label}"):
            chosen = self.group.attributes[self._place].get("attributes", {}).get(SHAPE)
            if chosen is None or chosen.values.dtype != np.int32 or chosen.values.max() >= len(self.shapes):
                raise DamagedFileError("its instances have no shapes")
            return np.bincount(chosen.values, minlength=len(self.shapes)).tolist()

    def timing(self, frames: range = range(1)) -> dict[str, Any]:
        """The keywords of `Animation` that come from the header, for an animation of `frames`."""
        header = self.header
        start, step = header.frame_start + frames.start * header.frame_step, header.frame_step * frames.step
        return {**header.timing, "name": header.name, "frame_start": start, "frame_step": step}

    @property
    def _label(self) -> str:
        return self.contents.label(self.index)

    @property
    def _tracks(self) -> TrackClips:
        assert self.group.tracks is not None
        return self.group.tracks

    @cached_property
    def rigid_labels(self) -> Ints | None:
        """(vertices,) each one's track or -1, if any is on one."""
        if self.header.kind == "INSTANCES" or self.group.tracks is None:
            return None
        labels = self.group.tracks.plan.labels[self.vertices]
        return labels if labels.max() >= 0 else None

    def _first(self, wanted: range, moving: dict[str, Attribute], shapes: Sequence[Animation]) -> Animation:
        positions, topology = self.read(wanted[:1]), self.group.topologies()[self._place]
        surface = dict(self.group.attributes[self._place])
        attributes = surface.pop("attributes", {}) | moving
        if wanted.start and NORMAL in attributes and REST not in attributes:
            attributes[REST] = Attribute(self._first_frame_in_own_space(attributes))
        with self.contents.file.reading(f"the attributes of {self._label}"):
            return Animation(
                positions,
                topology.faces,
                loose_edges=topology.loose_edges,
                curve_sizes=topology.curve_sizes,
                kind=self.header.kind,
                shapes=shapes,
                attributes=attributes,
                **self.timing(wanted),
                **surface,
                **keywords_of(self.header.notes),
            )

    def _first_frame_in_own_space(self, attributes: dict[str, Attribute]) -> Floats:
        """Custom normals belong to it where there is no rest shape, also when later frames are asked for."""
        transform = (attributes | self._moving_attributes(range(1))[0]).get(TRANSFORM)
        matrix = np.eye(4) if transform is None else transform.values.reshape(-1, 4, 4)[0]
        return affine.applied(affine.inverse(matrix), self.read(range(1))[0])

    def _moving_attributes(self, frame: range) -> tuple[dict[str, Attribute], dict[str, ReadRange]]:
        """Each as it is on that one frame, and its reader."""
        attributes, readers = {}, {}
        if self.header.kind == "INSTANCES":
            readers[AXES] = lambda frames: self._tracks.read(frames)[..., :3].astype(np.float32)
            attributes[AXES] = Attribute(readers[AXES](frame), "POINT", "FLOAT3X3")
        for one in self.header.moving:
            try:
                read = self._attribute_reader(one)
                attributes[one.name], readers[one.name] = Attribute(read(frame), one.domain, one.type), read
            except DamagedFileError:
                if not self.contents.partial:
                    raise
                self.contents.warn(f"{described(one.name)} of {self._label} is lost")
        return attributes, readers

    def _attribute_reader(self, attribute: MovingAttribute) -> ReadRange:
        if attribute.coding == Coding.MOUNTED and self._is_whole:
            return lambda frames: affine.square(self._mounted(frames)).astype(np.float32)
        return attribute_reader(self.contents, self.index, attribute, self.group.topologies()[self._place])

    @property
    def _is_whole(self) -> bool:
        return self.rigid_labels is not None and self.rigid_labels.min() == self.rigid_labels.max()

    def _mounted(self, frames: range) -> Floats:
        """(frames, 1, 3, 4) from the own space of an object that is all on one track."""
        track = int(self._tracks.plan.labels[self.vertices.start])
        return affine.chained(self._tracks.read(frames, slice(track, track + 1)), self._tracks.plan.mounts[self._place])

    def _rigid(self, first: Animation, within: Callable[[ReadRange], Read]) -> Rigid | None:
        if self.header.kind == "INSTANCES":
            return None
        if (labels := self.rigid_labels) is None:
            return None if self.group.tiles.layout.moves[self.vertices].any() else _standing(first)
        shape = self.group.tiles.still_pose[self.vertices]
        if self._is_whole:
            own = affine.applied(affine.inverse(self._tracks.plan.mounts[self._place]), shape)
            return Rigid(np.zeros_like(labels), own, within(self._mounted))
        if not self._tracks.plan.moving[self._place]:
            return _standing(first)
        used = np.unique(labels[labels >= 0])
        tracks = np.where(labels >= 0, used.searchsorted(labels), -1)
        return Rigid(tracks, shape, within(lambda frames: self._tracks.read(frames)[:, used]))


def _standing(first: Animation) -> Rigid:
    """An object that never moves is one piece, on a track that stands still."""
    matrix = first.attributes[TRANSFORM].values.reshape(4, 4) if TRANSFORM in first.attributes else np.eye(4)
    back = affine.inverse(matrix)
    there = matrix[:3].astype(np.float64) if affine.invertible(matrix) else np.eye(3, 4)
    shape = affine.applied(back, first.positions[0])
    return Rigid(np.zeros(len(shape), np.int64), shape, lambda start, stop: np.tile(there, (stop - start, 1, 1, 1)))
