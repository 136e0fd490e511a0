"""One pass over objects of the same length, to find their sizes and what repeats exactly."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..animation import FrameSource, checked_positions
from ..animation.source import block_spans
from ..arrays import Bools, Floats, Ints
from ..geometry.grouping import first_equal
from ..metrics import Extent


@dataclass(frozen=True, eq=False)
class Survey:
    extent: Extent
    held: Bools
    """(frames,) the frame repeats the one before it."""
    moves: Bools
    """(vertices,) the vertex is not at the same place in every frame."""
    paths: Ints
    """(vertices,) equal for vertices that coincide in every frame, in whichever of the surveyed objects they are."""


def survey(sources: Sequence[FrameSource], on_samples: Callable[[int], None] = lambda samples: None) -> list[Survey]:
    """`on_samples` is told how many vertex positions each block held."""
    frames, ends = sources[0].frame_count, np.cumsum([source.first.vertex_count for source in sources]).tolist()
    spans = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]
    extents, held = [Extent() for _ in sources], np.zeros((len(sources), frames), bool)
    first = previous = side_by_side([source.first.positions for source in sources])[0]
    moved, twins = np.zeros(first.shape, bool), np.zeros(len(first), np.int64)
    _part_twins(twins, first[None])
    for start, stop in block_spans(frames, len(first)):
        blocks = [checked_positions(source.read(start, stop), start) for source in sources]
        for own, span, extent, own_held in zip(blocks, spans, extents, held, strict=True):
            extent.add(own)
            own_held[start] = start > 0 and np.array_equal(own[0], previous[span])
            own_held[start + 1 : stop] = (own[1:] == own[:-1]).all((1, 2))
        block = side_by_side(blocks)
        _part_twins(twins, block)
        moved |= (block != first).any(0)
        previous = block[-1]
        on_samples(block.size // 3)
    moves = np.asarray(moved.any(1))
    return [Survey(extents[place], held[place], moves[span], twins[span]) for place, span in enumerate(spans)]


def side_by_side(blocks: Sequence[Floats]) -> Floats:
    """Objects' frames (frames, vertices, 3) as those of one object."""
    return blocks[0] if len(blocks) == 1 else np.concatenate(blocks, 1)


def _part_twins(twins: Ints, block: Floats) -> None:
    """Vertices that leave their twin in `block` form new groups with those that leave it the same way."""
    followers = np.flatnonzero(twins != np.arange(len(twins)))
    leaving = followers[(block[:, followers] != block[:, twins[followers]]).any((0, 2))]
    if len(leaving):
        paths = block[:, leaving].transpose(1, 0, 2).reshape(len(leaving), -1) + np.float32(0)  # -0 becomes 0
        twins[leaving] = leaving[first_equal(np.column_stack([twins[leaving].astype(np.int32), paths.view(np.int32)]))]
