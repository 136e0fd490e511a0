"""Instances as the geometry that they stand for, for readers and formats that know only meshes."""

import numpy as np

from ..arrays import Floats
from .attributes import AXES, REST, SHAPE, TRANSFORM, described
from .copies import Copies
from .faces import chain_edges as chain_edges
from .model import Animation
from .source import FrameSource, block_spans, carried

BOX_CORNERS = 8
_PLACING = AXES, SHAPE, TRANSFORM, REST


def realized(source: FrameSource) -> FrameSource:
    """One mesh in world space with every instance of the first shape, then of the second, and so on.

    Any other kind of object is returned as it is. Curves become chains of loose edges.
    """
    first = source.first
    if first.kind != "INSTANCES":
        return source
    members = [np.flatnonzero(first.attributes[SHAPE].values == index) for index in range(len(source.shapes))]
    used = [(shape, own) for shape, own in zip(source.shapes, members, strict=True) if len(own)]

    def read(start: int, stop: int) -> Floats:
        matrices = instance_matrices(source, start, stop)
        return np.concatenate([_placed(shape, matrices[:, own], start) for shape, own in used], 1)

    kept = {name: one for name, one in first.attributes.items() if one.domain == "OBJECT"}
    lost = [name for owner in (first, *first.shapes) for name in owner.attributes if name not in (*_PLACING, *kept)]
    lost += first.colors  # one for each instance, where the mesh gets those of the shapes
    mesh = first.replace(
        positions=read(0, 1),
        **Copies([shape.first for shape, _ in used], [len(own) for _, own in used]).surface(),
        kind="MESH",
        shapes=(),
        attributes=kept,
        omissions=[*first.omissions, *(f"{described(name)} of the instances" for name in lost)],
    )
    readers = {name: reader for name, reader in source.attributes.items() if name in kept}
    return FrameSource(
        mesh, source.frame_count, read, readers, late_omissions=source.late_omissions, rounding=source.rounding
    )


def realized_counts(instancer: Animation) -> tuple[int, int]:
    """The vertices and corners that `realized` would make."""
    copies = np.bincount(instancer.attributes[SHAPE].values, minlength=len(instancer.shapes)).tolist()
    pairs = list(zip(copies, instancer.shapes, strict=True))
    return sum(n * shape.vertex_count for n, shape in pairs), sum(n * len(shape.faces.corners) for n, shape in pairs)


def instance_matrices(source: FrameSource, start: int, stop: int) -> Floats:
    """(frames, instances, 3, 4) from each one's shape to the world."""
    return np.concatenate([source.read_attribute(AXES, start, stop), source.read(start, stop)[..., None]], -1)


def shape_boxes(source: FrameSource) -> Floats:
    """(shapes, 8, 3) the corners of the box that holds each shape in all its frames."""
    ends = []
    for shape in source.shapes:
        lows, highs = zip(*((block.min(0).min(0), block.max(0).max(0)) for block in shape.blocks()), strict=True)
        ends.append([np.min(lows, 0), np.max(highs, 0)])
    return np.array(ends)[:, np.array(list(np.ndindex(2, 2, 2))), np.arange(3)]


def box_corners(source: FrameSource, boxes: Floats) -> FrameSource:
    """The corners of each instance's box, which stand for its vertices: no transform moves one of those farther."""
    own = boxes[source.first.attributes[SHAPE].values]

    def read(start: int, stop: int) -> Floats:
        return placed_corners(own, instance_matrices(source, start, stop))

    return FrameSource(Animation(read(0, 1)), source.frame_count, read)


def placed_corners(boxes: Floats, matrices: Floats) -> Floats:
    """(frames, 8 × instances, 3) from `boxes` (instances, 8, 3) and `matrices` (frames, instances, 3, 4)."""
    exact = matrices.astype(np.float64)
    corners = boxes.astype(np.float64) @ exact[..., :3].swapaxes(-1, -2) + exact[..., None, :, 3]
    with np.errstate(over="ignore"):
        return corners.reshape(len(matrices), -1, 3).astype(np.float32)


def largest_stretches(source: FrameSource) -> Floats:
    """(shapes,) the most that an instance ever magnifies each."""
    largest = np.zeros(len(source.shapes))
    np.maximum.at(largest, source.first.attributes[SHAPE].values, instance_stretches(source))
    return largest


def instance_stretches(source: FrameSource) -> Floats:
    """(instances,) the most that each ever magnifies its shape."""
    largest = np.zeros(source.first.vertex_count)
    for span in block_spans(source.frame_count if AXES in source.attributes else 1, 4 * len(largest)):
        largest = np.maximum(largest, largest_stretch(source.read_attribute(AXES, *span).astype(np.float64)).max(0))
    return largest


def largest_stretch(linear: Floats) -> Floats:
    """No vector grows by more under `linear` (..., 3, 3). Exact unless it shears."""
    return np.sqrt(np.abs(linear.swapaxes(-1, -2) @ linear).sum(-1).max(-1))


def _placed(shape: FrameSource, matrices: Floats, start: int) -> Floats:
    frames, count = matrices.shape[:2]
    points = shape.first.positions if shape.frame_count == 1 else shape.read(start, start + frames)
    return carried(np.tile(points, (1, count, 1)), matrices, np.repeat(np.arange(count), shape.first.vertex_count))
