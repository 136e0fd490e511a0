"""One object of a file, decoded a clip at a time."""

import warnings
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

import numpy as np

from ..animation import Animation, Faces
from ..arrays import Floats, Ints
from ..container import chunks
from ..container.header import ObjectHeader
from ..errors import DamagedFileError, InputError, MeshCodecWarning
from ..geometry.mesh import Mesh
from ..limits import Limits
from ..tiling.layout import Layout, Tile
from ..tiling.tiles import CodedTile
from ..version1.attributes import decode_attributes
from ..version1.topology import decode_topology


class ObjectReader:
    """With `partial`, damage gives a warning and the best that is left, wherever something is."""

    def __init__(self, file: chunks.ChunkReader, owner: int, limits: Limits, partial: bool) -> None:
        self.file, self.owner, self._limits, self._partial = file, owner, limits, partial
        with file.reading(f"the header of object {owner}"):
            self.header = header = ObjectHeader.from_bytes(file.only(chunks.OBJECT, owner))
        limits.check(vertices=header.vertices, frames=header.frames, corners=header.corners + 2 * header.loose_edges)
        self._label = repr(header.name) if header.name else f"object {owner}"
        self._last_clip: tuple[int, Floats] | None = None
        self._warned: set[str] = set()

    @cached_property
    def layout(self) -> Layout:
        with self.file.reading(f"the clip layout of {self._label}"):
            return Layout.from_bytes(
                self.file.only(chunks.LAYOUT, self.owner), self.header.frames, self.header.vertices
            )

    @cached_property
    def meshes(self) -> list[Mesh]:
        return self.layout.meshes(Mesh.of(self.header.vertices, *self._topology))

    @cached_property
    def frame_count(self) -> int:
        """All frames, or with `partial` those up to the end of the last clip that is left."""
        layout = self.layout
        if not self._partial:
            return self.header.frames
        frames = int(layout.frame_starts[layout.poses(self._whole_clips[-1]).stop])
        if frames < self.header.frames:
            self._warn(f"{self._frames(frames, self.header.frames)} are lost")
        return frames

    def animation(self, positions: Floats, first_frame: int = 0, stride: int = 1) -> Animation:
        """`positions`, which are every `stride`th frame from `first_frame`, with the object's surface and timing."""
        faces, loose_edges = self._topology
        timing = self.timing(first_frame, stride)
        with self.file.reading(f"the attributes of {self._label}"):
            return Animation(positions, faces, loose_edges=loose_edges, **timing, **self._attributes)

    def timing(self, first_frame: int = 0, stride: int = 1) -> dict[str, Any]:
        """The keywords of `Animation` that come from the header."""
        header = self.header
        kept = {name: getattr(header, name) for name in ("name", "fps", "unit_scale", "up_axis")}
        start = header.frame_start + first_frame * header.frame_step
        return {**kept, "frame_start": start, "frame_step": header.frame_step * stride}

    def read(self, frames: range) -> Floats:
        """(len(frames), vertices, 3), from only the clips that hold them."""
        self.check_memory(len(frames))
        layout = self.layout
        poses = layout.frame_starts.searchsorted(np.arange(frames.start, frames.stop, frames.step), "right") - 1
        clips, rows = np.divmod(poses, layout.clip_poses)
        if clips[0] == clips[-1] and np.array_equal(rows, np.arange(len(layout.poses(clips[0])))):
            positions, self._last_clip = self._clip(int(clips[0])), None  # handed over whole, without a copy
            return positions
        positions = np.empty((len(frames), self.header.vertices, 3), np.float32)
        for frame, (clip, row) in enumerate(zip(clips.tolist(), rows.tolist(), strict=True)):
            positions[frame] = self._clip(clip)[row]
        return positions

    def check_memory(self, frames: int) -> None:
        self._limits.check(decoded_bytes=12 * frames * self.header.vertices)

    def tile(self, tile: Tile) -> tuple[CodedTile, bytes]:
        """The tile's bytes and its fixes. Call it within `reading`."""
        pieces, fixes = [self.file.only(chunks.TILE, self.owner, tile.index)], b""
        refinements = self.file.find(chunks.REFINEMENT, self.owner, tile.index)
        try:
            for refinement in refinements:
                pieces.append(self.file.body(refinement))
            fixes = self.file.only(chunks.FIXES, self.owner, tile.index, required=False)
        except DamagedFileError:
            if not (self._partial and refinements):
                raise
            self._warn(f"{self._tile_label(tile)} lack detail, so their error is above the target")
        return CodedTile.from_bytes(b"".join(pieces)), fixes

    def reading(self, tile: Tile) -> AbstractContextManager[None]:
        return self.file.reading(f"the geometry of {self._tile_label(tile)}")

    @cached_property
    def _topology(self) -> tuple[Faces, Ints]:
        header = self.header
        with self.file.reading(f"the topology of {self._label}"):
            data = self.file.only(chunks.TOPOLOGY, self.owner)
            return decode_topology(data, header.vertices, header.faces, header.corners, header.loose_edges)

    @cached_property
    def _attributes(self) -> dict[str, Any]:
        try:
            data = self.file.only(chunks.ATTRIBUTES, self.owner, required=False)
            return decode_attributes(data, self.header.vertices, self._topology[0], self._limits) if data else {}
        except DamagedFileError:
            if not self._partial:
                raise
            self._warn(f"the UVs, colours, materials and shading of {self._label} are lost")
            return {}

    @cached_property
    def _still(self) -> list[Floats]:
        return [self._positions(tile) for tile in self.layout.still_tiles()]

    @cached_property
    def _whole_clips(self) -> list[int]:
        """The clips whose checksums hold as far as decoding needs."""
        whole, first_error = [], None
        for clip in range(self.layout.clip_count):
            try:
                for tile in self.layout.moving_tiles(clip):
                    with self.reading(tile):
                        self.tile(tile)
                whole.append(clip)
            except DamagedFileError as error:
                first_error = first_error or error
        if first_error and not whole:
            raise DamagedFileError(f"{first_error}; no clip is left")
        return whole

    def _clip(self, clip: int) -> Floats:
        if self._last_clip is None or self._last_clip[0] != clip:
            self._last_clip = None  # free it first
            lost = self._partial and clip not in self._whole_clips
            self._last_clip = clip, self._stand_in(clip) if lost else self._assembled(clip)
        return self._last_clip[1]

    def _assembled(self, clip: int) -> Floats:
        layout, poses = self.layout, len(self.layout.poses(clip))
        self.check_memory(poses)
        moving = layout.moving_tiles(clip)
        if moving and len(layout.parts[-1]) == self.header.vertices:
            return self._positions(moving[0])
        positions = np.empty((poses, self.header.vertices, 3), np.float32)
        vectors = positions.view("V12")[..., 0]  # indexing moves whole positions, which is several times faster
        for members, still in zip(layout.parts, self._still, strict=False):
            vectors[:, members] = still.view("V12")[..., 0]
        for tile in moving:
            vectors[:, layout.parts[tile.part]] = self._positions(tile).view("V12")[..., 0]
        welded = np.flatnonzero(layout.twins != np.arange(len(layout.twins)))
        vectors[:, welded] = vectors[:, layout.twins[welded]]
        return positions

    def _stand_in(self, clip: int) -> Floats:
        """A lost clip holds the last pose before it, or else the first after, so later frames keep their time."""
        poses, starts = self.layout.poses(clip), self.layout.frame_starts
        self._warn(f"{self._frames(starts[poses.start], starts[poses.stop])} are lost, and hold another frame's pose")
        earlier = [whole for whole in self._whole_clips if whole < clip]
        pose = self._assembled(earlier[-1])[-1] if earlier else self._assembled(self._whole_clips[0])[0]
        return np.repeat(pose[None], len(poses), 0)

    def _positions(self, tile: Tile) -> Floats:
        mesh = self.meshes[tile.part]
        with self.reading(tile):
            coded, fixes = self.tile(tile)
            return coded.positions(mesh, len(tile.poses), fixes)

    def _tile_label(self, tile: Tile) -> str:
        if tile.still:
            return f"the still vertices of {self._label}"
        return self._frames(*self.layout.frame_starts[[tile.poses.start, tile.poses.stop]])

    def _frames(self, start: int, stop: int) -> str:
        return f"frames {start} to {stop - 1} of {self._label}"

    def _warn(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            warnings.warn(f"{self.file.label} is damaged or cut off: {message}", MeshCodecWarning, stacklevel=2)


def object_count(file: chunks.ChunkReader, limits: Limits) -> int:
    count = sum(chunk.tag == chunks.OBJECT for chunk in file.chunks)
    limits.check(objects=count)
    if not count or any(chunk.owner >= count for chunk in file.chunks):
        raise DamagedFileError(f"{file.label} is damaged in its header: an object is missing")
    return count


def all_readers(file: chunks.ChunkReader, limits: Limits) -> list[ObjectReader]:
    return [ObjectReader(file, owner, limits, partial=False) for owner in range(object_count(file, limits))]


def one_reader(file: chunks.ChunkReader, name: str | int | None, limits: Limits, partial: bool = False) -> ObjectReader:
    """The object with this name or index, or the only one."""
    count = object_count(file, limits)
    if (name is None and count == 1) or (isinstance(name, int) and 0 <= name < count):
        return ObjectReader(file, int(name or 0), limits, partial)
    readers = [ObjectReader(file, owner, limits, partial) for owner in range(count)]
    found = [reader for reader in readers if reader.header.name == name]
    if len(found) == 1:
        return found[0]
    names = ", ".join(repr(reader.header.name) for reader in readers[:20]) + (", ..." if count > 20 else "")
    if name is None:
        raise InputError(f"{file.label} holds {count} objects, so name one: {names}")
    raise InputError(f"{file.label} has {len(found) or 'no'} objects called {name!r}; it holds {names}")
