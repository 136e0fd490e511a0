"""A channel of positions, assembled from its tiles."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cached_property, partial

import numpy as np

from ..arrays import Floats, Ints
from ..codecs.contract import runs_of
from ..container import chunks
from ..container.contents import Contents
from ..errors import DamagedFileError
from ..geometry.mesh import Mesh
from ..tiling.layout import Layout, Tile, as_vectors
from ..tiling.tiles import CodedTile, OpenTile
from .clips import Clips, Poses

_WAITING_BYTES = 128 << 20  # a clip's tiles wait until their frames are read, as far as they hold no more than this


class TileClips(Clips):
    def __init__(
        self,
        contents: Contents,
        channel: int,
        label: str,
        shape: tuple[int, int],
        mesh: Callable[[], Mesh],
        shared: bool = False,
    ) -> None:
        """`shape` is the frames and the vertices. `mesh` is called only once a tile is decoded."""
        super().__init__(contents, channel, label, shape[0], shared)
        self._vertices, self._mesh = shape[1], mesh

    @cached_property
    def layout(self) -> Layout:
        with self._file.reading(f"the clip layout of {self._label}"):
            return Layout.from_bytes(self._file.only(chunks.LAYOUT, self._channel), self._frames, self._vertices)

    @cached_property
    def meshes(self) -> list[Mesh]:
        return self.layout.meshes(self._mesh())

    @property
    def clip_poses(self) -> int:
        return self.layout.clip_poses

    @cached_property
    def frame_starts(self) -> Ints:
        return self.layout.frame_starts

    @cached_property
    def still_pose(self) -> Floats:
        """(vertices, 3) with zeros for those that move."""
        return self.layout.still_pose([self._still(tile) for tile in self.layout.still_tiles()])

    def tile(self, tile: Tile) -> tuple[CodedTile, bytes]:
        """The tile's bytes and its fixes. Call it within `reading`."""
        pieces, fixes = [self._file.only(chunks.TILE, self._channel, tile.index)], b""
        try:
            for refinement in self._file.find(chunks.REFINEMENT, self._channel, tile.index):
                pieces.append(self._file.body(refinement))
            fixes = self._file.only(chunks.FIXES, self._channel, tile.index, required=False)
        except DamagedFileError:
            if not self._contents.partial:
                raise
            self._contents.warn(f"{self._tile_name(tile)} lack detail, so their error is above the target")
        return CodedTile.from_bytes(b"".join(pieces)), fixes

    def reading(self, tile: Tile) -> AbstractContextManager[None]:
        return self._file.reading(self._geometry_name(tile))

    def _check(self, clip: int) -> None:
        for tile in self.layout.moving_tiles(clip):
            with self.reading(tile):
                self.tile(tile)

    def _decoded(self, clip: int) -> Poses:
        layout, poses = self.layout, len(self._poses(clip))
        self._contents.limits.check(decoded_bytes=12 * poses * self._vertices)
        positions = np.empty((poses, self._vertices, 3), np.float32)
        placers, held = [], 0
        for tile in layout.moving_tiles(clip):
            place, size = self._placer(tile, positions)
            if held + size <= _WAITING_BYTES:
                placers.append(place)
                held += size
            else:
                for run in runs_of(poses):
                    place(run)
            del place
        still = np.concatenate([np.zeros(0, np.int64), *layout.parts[: layout.still_parts]])
        pose = as_vectors(self.still_pose[None])[:, still]

        def fill(run: slice) -> None:
            for place in placers:
                place(run)
            as_vectors(positions[run])[:, still] = pose
            layout.spread(positions[run])

        return Poses(positions, fill, held)

    def _placer(self, tile: Tile, positions: Floats) -> tuple[Callable[[slice], None], int]:
        """What puts a run of the tile's frames among the clip's `positions`, and the bytes that it holds."""
        mesh, members = self.meshes[tile.part], self.layout.parts[tile.part]
        reading = partial(self._file.reading, self._geometry_name(tile))  # `self.reading` would make a cycle
        with reading():
            coded, fixes = self.tile(tile)
            opened = OpenTile(coded, mesh, len(tile.poses), fixes)

        def place(run: slice) -> None:
            with reading():
                if len(members) == positions.shape[1]:
                    opened.positions(run, positions[run])
                else:
                    as_vectors(positions[run])[:, members] = as_vectors(opened.positions(run))

        return place, opened.size

    def _still(self, tile: Tile) -> Floats:
        mesh = self.meshes[tile.part]
        with self.reading(tile):
            coded, fixes = self.tile(tile)
            return coded.positions(mesh, 1, fixes)

    def _geometry_name(self, tile: Tile) -> str:
        return f"the geometry of {self._tile_name(tile)}"

    def _tile_name(self, tile: Tile) -> str:
        if tile.still:
            return f"the still vertices of {self._label}"
        return self._clip_name(tile.poses.start // self.clip_poses)
