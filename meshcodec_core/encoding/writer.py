"""One object on its way into a file: its jobs going out, and its chunks coming back."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from ..animation import Animation, FrameSource
from ..arrays import Floats
from ..codecs.contract import Codec
from ..codecs.options import CodecOptions
from ..container import chunks
from ..container.header import Measured, ObjectHeader
from ..errors import MeshCodecError
from ..geometry.mesh import Mesh
from ..limits import DEFAULT_LIMITS
from ..tiling.layout import Layout, Tile
from ..version1.attributes import decode_attributes, encode_attributes
from ..version1.topology import decode_topology, encode_topology
from .cutting import cut
from .fitting import Fitted, Goal, Job
from .survey import Survey

# Chunks are ordered so that any prefix of a file is worth the most: what every frame needs, the clips,
# then their refinements, all advancing together, and last the fixes, which need all of those.
_HEADER_RANK, _STILL_RANK, _CLIP_RANK, _REFINEMENT_RANK, _LATE_FIXES_RANK = -1, 1, 2, 3, 4
_SHORTEST_REFINEMENT = 128
_REFINEMENT_GROWTH = 8  # each is this fraction of all before it, which bounds what a cut wastes


class ObjectWriter:
    def __init__(
        self, file: chunks.ChunkWriter, owner: int, source: FrameSource, survey: Survey, codec: Codec, clip_frames: int
    ) -> None:
        self._file, self._owner, self._source, self._codec = file, owner, source, codec
        self.name, self.extent = source.first.name, survey.extent
        self._squared_error, self._worst = 0.0, (0.0, 0, 0)
        first = source.first
        planned = cut(first, survey, clip_frames).to_bytes()
        self.layout_bytes = len(planned)
        self.layout = Layout.from_bytes(planned, source.frame_count, first.vertex_count)
        self._meshes = self.layout.meshes(Mesh.of(first.vertex_count, first.faces, first.loose_edges))
        self._copies = np.bincount(self.layout.twins)
        file.add(chunks.TOPOLOGY, _checked_topology(first), owner)
        if attributes := _checked_attributes(first):
            file.add(chunks.ATTRIBUTES, attributes, owner)
        file.add(chunks.LAYOUT, planned, owner)

    def jobs(
        self, still: bool, options: CodecOptions, goal: Callable[[Layout, Tile], Goal]
    ) -> Iterator[tuple[Tile, Job]]:
        """The still tiles or the moving ones. Reads one clip at a time."""
        layout = self.layout
        for clip in range(1 if still else layout.clip_count):
            if not (tiles := layout.still_tiles() if still else layout.moving_tiles(clip)):
                return
            poses = self._source.first.positions if still else self._read(layout.poses(clip))
            repeats = layout.frame_starts[-1:] if still else layout.repeats[layout.poses(clip)]
            cuts = clip > 0, not still and clip + 1 < layout.clip_count
            for tile in tiles:
                members, mesh = layout.parts[tile.part], self._meshes[tile.part]
                positions = poses if len(members) == poses.shape[1] else poses.take(members, 1)
                copies = self._copies[members]
                yield tile, Job(positions, mesh, repeats, copies, cuts, self._codec, options, goal(layout, tile))
            del poses

    def add(self, tile: Tile, fitted: Fitted) -> None:
        length = len(fitted.tile)
        cuts = _refinement_cuts(length if tile.still else fitted.base_size, length)
        rank: float = _STILL_RANK if tile.still else _CLIP_RANK
        self._file.add(chunks.TILE, fitted.tile[: cuts[0]], self._owner, tile.index, rank)
        for start, stop in pairwise(cuts):
            piece = fitted.tile[start:stop]
            self._file.add(chunks.REFINEMENT, piece, self._owner, tile.index, _REFINEMENT_RANK + start / length)
        if fitted.fixes:
            rank = _LATE_FIXES_RANK if len(cuts) > 1 else rank
            self._file.add(chunks.FIXES, fitted.fixes, self._owner, tile.index, rank)
        self._squared_error += fitted.squared_error
        if fitted.max_error > self._worst[0]:
            frame = self.layout.frame_starts[tile.poses[fitted.worst[0]]]
            self._worst = fitted.max_error, int(frame), int(self.layout.parts[tile.part][fitted.worst[1]])

    def finish(self) -> None:
        self._file.add(chunks.OBJECT, self._header(), self._owner, rank=_HEADER_RANK)

    def bytes_to_come(self, tile_bytes: float) -> int:
        """At most this much of the file is still unwritten and not a tile's, if the tiles take `tile_bytes`."""
        layout = self.layout
        moving = layout.clip_count * (len(layout.parts) - layout.still_parts)
        tiles, length = layout.still_parts + moving, max(int(tile_bytes), 1)
        entries = 1 + tiles + (moving if layout.clip_count > 1 else 0)
        if self._codec.progressive and moving:
            entries += moving * len(_refinement_cuts(0, length // moving))
        return len(self._header()) + entries * len(chunks.Chunk(chunks.TILE, self._owner, tiles, length, 0).entry())

    def _header(self) -> bytes:
        max_error, frame, vertex = self._worst
        rms = math.sqrt(self._squared_error / (self._source.frame_count * self._source.first.vertex_count))
        measured = Measured(max_error, rms, self.extent.kg_error(self._squared_error), frame, vertex)
        return ObjectHeader.of(self._source, self._codec.name, measured).to_bytes()

    def _read(self, poses: range) -> Floats:
        """The first frame of each pose. Held frames are not read."""
        frames = self.layout.frame_starts[poses]
        if frames[-1] - frames[0] == len(frames) - 1:
            return self._source.read(int(frames[0]), int(frames[-1]) + 1)
        positions = np.empty((len(frames), self._source.first.vertex_count, 3), np.float32)
        for run in np.split(np.arange(len(frames)), np.flatnonzero(np.diff(frames) > 1) + 1):
            positions[run] = self._source.read(int(frames[run[0]]), int(frames[run[-1]]) + 1)
        return positions


def _refinement_cuts(base: int, length: int) -> list[int]:
    cuts = [base]
    while cuts[-1] < length:
        cuts.append(min(length, cuts[-1] + max(_SHORTEST_REFINEMENT, cuts[-1] // _REFINEMENT_GROWTH)))
    return cuts


def _checked_topology(first: Animation) -> bytes:
    data = encode_topology(first.faces, first.loose_edges)
    counts = first.vertex_count, len(first.faces), len(first.faces.corners), len(first.loose_edges)
    faces, loose_edges = decode_topology(data, *counts)
    if faces != first.faces or not np.array_equal(loose_edges, first.loose_edges):
        raise MeshCodecError("the check after encoding found other faces; this is a bug")
    return data


def _checked_attributes(first: Animation) -> bytes:
    data = encode_attributes(first)
    if data:
        decoded = first.replace(**decode_attributes(data, first.vertex_count, first.faces, DEFAULT_LIMITS))
        if _attribute_values(decoded) != _attribute_values(first):
            raise MeshCodecError("the check after encoding found other attributes; this is a bug")
    return data


def _attribute_values(animation: Animation) -> list[object]:
    arrays = [animation.sharp_edges, animation.smooth, animation.material_indices, *animation.uv_maps.values()]
    arrays += [color.values for color in animation.colors.values()]
    names = [animation.materials, list(animation.uv_maps), list(animation.colors)]
    return [*names, *(None if array is None else array.tobytes() for array in arrays)]
