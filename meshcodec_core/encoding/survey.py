"""One pass over the source, to find its size and what repeats exactly."""

from collections.abc import Callable

import numpy as np

from ..animation import FrameSource, checked_positions
from ..arrays import Bools, Floats, Ints
from ..metrics import Extent


class Survey:
    def __init__(self, source: FrameSource, on_samples: Callable[[int], None]) -> None:
        """`on_samples` is told how many vertex positions each block held."""
        self.extent = Extent()
        self.held = np.zeros(source.frame_count, bool)
        """(frames,) the frame repeats the one before it."""
        self.twins: Ints = np.zeros(source.first.vertex_count, np.int64)
        """(vertices,) the lowest vertex that coincides with each in every frame; mostly itself."""
        first = previous = source.first.positions[0]
        moved, start = np.zeros(first.shape, bool), 0
        self._part_twins(first[None])
        for block in source.blocks():
            block = checked_positions(block, start)
            self.extent.add(block)
            self._part_twins(block)
            moved |= (block != first).any(0)
            self.held[start] = start > 0 and np.array_equal(block[0], previous)
            self.held[start + 1 : start + len(block)] = (block[1:] == block[:-1]).all((1, 2))
            start, previous = start + len(block), block[-1]
            on_samples(block.size // 3)
        self.moves: Bools = np.asarray(moved.any(1))
        """(vertices,) the vertex is not at the same place in every frame."""

    def _part_twins(self, block: Floats) -> None:
        """Vertices that leave their twin in `block` form new groups with those that leave it the same way."""
        followers = np.flatnonzero(self.twins != np.arange(len(self.twins)))
        leaving = followers[(block[:, followers] != block[:, self.twins[followers]]).any((0, 2))]
        if len(leaving):
            paths = block[:, leaving].transpose(1, 0, 2).reshape(len(leaving), -1) + np.float32(0)  # -0 becomes 0
            rows = np.ascontiguousarray(np.column_stack([self.twins[leaving].astype(np.int32), paths.view(np.int32)]))
            keys = rows.view(f"V{rows.shape[1] * 4}").ravel()
            _, leaders, groups = np.unique(keys, return_index=True, return_inverse=True)
            self.twins[leaving] = leaving[leaders][groups]
