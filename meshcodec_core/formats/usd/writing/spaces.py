"""An object's motion, split into a transform and the points under it."""

from dataclasses import dataclass

import numpy as np

from ....animation import FrameSource
from ....animation.attributes import TRANSFORM
from ....animation.source import Read, block_spans, carried, reader_of
from ....arrays import Floats
from ....geometry import affine


@dataclass(frozen=True)
class Space:
    matrices: Floats
    """(1 or frames, 4, 4) to the world."""
    read: Read
    """The points in this space."""
    deforms: bool
    from_own: Floats
    """(4, 4) leads here from the space of the object's rest shape and normals."""


def space_of(source: FrameSource) -> Space:
    """The object's own, unless that is flat on some frame and the points cannot be taken back to it."""
    frames = source.frame_count
    if source.rigid and source.rigid.whole:
        matrices = affine.square(source.rigid.read(0, frames)[:, 0])
        return Space(matrices, reader_of(source.rigid.shape[None].astype(np.float32)), False, np.eye(4))
    own: Floats = np.eye(4)[None]
    if TRANSFORM in source.first.attributes:
        own = affine.square(source.read_attribute(TRANSFORM, 0, frames)[:, 0])
    if TRANSFORM not in source.first.attributes or not affine.invertible(own).all():
        from_own = own[0] if affine.invertible(own[0]) else np.eye(4)
        return Space(np.eye(4)[None], source.read, _deforms(source, source.read, 0), from_own)
    back = affine.inverse(own)[:, None]

    def read(start: int, stop: int) -> Floats:
        return carried(source.read(start, stop), back[start:stop])

    reach = np.abs(source.first.positions).max() + np.abs(own[:, :3, 3]).max()
    rounding = float(np.spacing(np.float32(reach))) * 2 / np.abs(own[:, :3, :3]).max()
    return Space(own, read, _deforms(source, read, rounding), np.eye(4))


def _deforms(source: FrameSource, read: Read, rounding: float) -> bool:
    first = read(0, 1)
    spans = block_spans(source.frame_count, source.first.vertex_count)
    return any(np.abs(read(*span) - first).max() > rounding for span in spans)
