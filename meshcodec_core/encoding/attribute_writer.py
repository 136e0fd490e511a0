"""Animated attributes on their way into a file, each in channels of its own."""

import hashlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..animation import Animation, FrameSource
from ..animation.attributes import AXES, TRANSFORM
from ..animation.instances import largest_stretch
from ..animation.source import block_spans
from ..arrays import Floats, Ints
from ..codecs import CODECS, DEFAULT_CODEC
from ..coding.binary import Writer
from ..container import chunks
from ..container.catalogue import Coding, MovingAttribute
from ..geometry.mesh import Mesh
from ..tiling.components import Components
from ..tiling.exact import encode_exact
from ..tiling.meshes import Topology, domain_mesh
from ..tracks.loads import Loads
from ..tracks.plan import TrackPlan
from . import ranks
from .bounds import NOMINAL_SHARE
from .request import Request
from .subjects import Subject
from .survey import survey
from .tiles.cutting import clip_length, cut
from .tiles.writer import Channel, TileWriter
from .track_writer import TrackWriter, track_clip_frames

_LARGEST_FLOAT = 1e30  # scaling a larger one could overflow
_LEAST_RANGE = 2**-0.5  # of the widest: every component's range once it is scaled, unless it is next to nothing


class AttributeWriter:
    def __init__(
        self, file: chunks.ChunkWriter, first_channel: int, request: Request, tick: Callable[[], None]
    ) -> None:
        self._file, self._free_channel, self._request, self._tick = file, first_channel, request, tick
        self._transforms: dict[bytes, int] = {}
        self.unfitted: list[Channel] = []
        """The channels whose tiles are left to the caller, so that they can be fitted beside others."""

    def write(self, subject: Subject, bound: float, mounted: bool) -> tuple[MovingAttribute, ...]:
        """All of an object's. `bound` is its least, and `mounted` says that its transform is its vertices' track."""
        entries = []
        for name, attribute in subject.source.first.attributes.items():
            if not attribute.animated or (name == AXES and subject.shapes):
                continue
            entry = MovingAttribute(name, attribute.type, attribute.domain, Coding.MOUNTED)
            if name != TRANSFORM:
                entry = self._values(subject.source, replace(entry, channel=self._free_channel))
            elif not mounted:
                entry = replace(entry, coding=Coding.TRACK, channel=self._transform(subject, bound))
            entries.append(entry)
        return tuple(entries)

    def _new_channel(self) -> int:
        self._free_channel += 1
        return self._free_channel - 1

    def _transform(self, subject: Subject, bound: float) -> int:
        """The channel of its track. The parts of a character mostly have the same transform, and share one."""
        frames, size = subject.source.frame_count, subject.survey.extent.diagonal
        matrices = subject.source.read_attribute(TRANSFORM, 0, frames)[..., :3, :].astype(np.float64)
        key = hashlib.sha256(matrices.tobytes()).digest()
        if key not in self._transforms:
            channel = self._transforms[key] = self._new_channel()
            reach = size + np.linalg.norm(subject.source.first.positions[0, 0] - matrices[0, 0, :, 3])
            radii = reach / np.maximum(largest_stretch(matrices[..., :3]).max(0), 1e-30)
            plan = TrackPlan(1, track_clip_frames(frames, self._request.clip_frames, 1))
            bounds = np.array([min(bound, NOMINAL_SHARE * size)])
            writer = TrackWriter(self._file, channel, plan, frames, Loads.balls(radii), bounds, self._tick)
            for start, stop in writer.clips:
                writer.add(start, matrices[start:stop])
        return self._transforms[key]

    def _values(self, source: FrameSource, entry: MovingAttribute) -> MovingAttribute:
        span = self._request.attribute_error and _float_span(source, entry.name)
        if not span:
            return self._exactly(source, entry)
        components, mesh = Components.spanning(*span), domain_mesh(Topology.of(source.first), entry.domain)
        ranges = span[1].astype(np.float64) - span[0]
        for triple in components.triples:
            scaled = max(float((ranges[triple] * components.scales(triple)).min()), _LEAST_RANGE * ranges.max())
            bound = self._request.attribute_error * min(scaled, ranges.max())
            self._as_positions(_triple_source(source, entry.name, components, triple), mesh, bound)
        return replace(entry, coding=Coding.FLOATS, settings=components.to_bytes())

    def _as_positions(self, source: FrameSource, mesh: Mesh, bound: float) -> None:
        (found,), pose, codec = survey([source]), source.first.positions[0], CODECS[DEFAULT_CODEC]
        layout = cut(pose, found.paths, found.moves, found.held, self._request.clip_frames)
        tiles = TileWriter(self._file, self._new_channel(), layout, mesh, (pose, source.read), (codec, codec.options()))
        self.unfitted.append((tiles, tiles.within(np.full(mesh.count, bound))))

    def _exactly(self, source: FrameSource, entry: MovingAttribute) -> MovingAttribute:
        frames, channel, settings = source.frame_count, self._new_channel(), Writer()
        length = clip_length(frames, self._request.clip_frames, 4 * source.first.attributes[entry.name].values.size)
        dtype = source.first.attributes[entry.name].values.dtype
        for clip, start in enumerate(range(0, frames, length)):
            self._tick()
            values = source.read_attribute(entry.name, start, min(start + length, frames)).astype(dtype, copy=False)
            self._file.add(chunks.VALUES, encode_exact(values), channel, clip, ranks.clip_rank(start, frames))
        settings.uint(length)
        return replace(entry, coding=Coding.EXACT, settings=settings.finish())


def _float_span(source: FrameSource, name: str) -> tuple[Floats, Floats] | None:
    """Each component's least and largest value, unless the attribute is better stored exactly."""
    first = source.first.attributes[name].values
    if first.dtype != np.float32 or not first.size:
        return None
    lows, highs, changes = [], [], False
    for span in block_spans(source.frame_count, first.size // 3):
        block = source.read_attribute(name, *span)
        changes = changes or bool((block != first).any())
        columns = block.reshape(-1, first[0, 0].size)
        lows.append(columns.min(0))
        highs.append(columns.max(0))
    low, high = np.min(lows, 0), np.max(highs, 0)
    return (low, high) if changes and (np.abs([low, high]) < _LARGEST_FLOAT).all() else None


def _triple_source(source: FrameSource, name: str, components: Components, triple: Ints) -> FrameSource:
    def read(start: int, stop: int) -> Floats:
        return components.to_positions(source.read_attribute(name, start, stop), triple)

    return FrameSource(Animation(read(0, 1)), source.frame_count, read)
