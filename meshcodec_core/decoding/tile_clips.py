"""A channel of positions, assembled from its tiles."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cached_property

import numpy as np

from ..arrays import Floats, Ints
from ..container import chunks
from ..container.contents import Contents
from ..errors import DamagedFileError
from ..geometry.mesh import Mesh
from ..tiling.layout import Layout, Tile, as_vectors
from ..tiling.tiles import CodedTile
from .clips import Clips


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
        return self.layout.still_pose([self._positions(tile) for tile in self.layout.still_tiles()])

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
        return self._file.reading(f"the geometry of {self._tile_name(tile)}")

    def _check(self, clip: int) -> None:
        for tile in self.layout.moving_tiles(clip):
            with self.reading(tile):
                self.tile(tile)

    def _decoded(self, clip: int) -> Floats:
        layout, poses = self.layout, len(self._poses(clip))
        self._contents.limits.check(decoded_bytes=12 * poses * self._vertices)
        moving = layout.moving_tiles(clip)
        if moving and len(layout.parts[-1]) == self._vertices:
            return self._positions(moving[0])
        positions = np.repeat(self.still_pose[None], poses, 0)
        for tile in moving:
            as_vectors(positions)[:, layout.parts[tile.part]] = as_vectors(self._positions(tile))
        layout.spread(positions)
        return positions

    def _positions(self, tile: Tile) -> Floats:
        mesh = self.meshes[tile.part]
        with self.reading(tile):
            coded, fixes = self.tile(tile)
            return coded.positions(mesh, len(tile.poses), fixes)

    def _tile_name(self, tile: Tile) -> str:
        if tile.still:
            return f"the still vertices of {self._label}"
        return self._clip_name(tile.poses.start // self.clip_poses)
