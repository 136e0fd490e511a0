"""All that moves in one object, in the form that plays: positions, attributes, and the shapes of instances."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..animation import FrameSource
from ..animation.attributes import AXES
from ..animation.faces import fan_triangles
from ..animation.instances import largest_stretches, shape_boxes
from ..animation.source import Read, block_spans
from ..arrays import Floats
from .motion import Motion, NormalLimit, fit_motion

_ATTRIBUTE_SHARE = 0.001  # of its range: the most that an attribute is off, however loose the tolerance
_WIDEST_RANGE = 1e30  # sums of a wider one could overflow


@dataclass(frozen=True, eq=False)
class CompactForm:
    positions: Motion
    attributes: dict[str, Motion]
    """Each animated one of finite floats: the first three numbers of every element, then the next three, and so on."""
    shapes: list["CompactForm"]
    error: float
    """How far a vertex is from its place at most."""


def compact_form(
    source: FrameSource,
    tolerance: float,
    normal_error: float | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> CompactForm:
    """No vertex is farther than `tolerance` from `source`, and the normal error is within `normal_error` degrees.

    An attribute is as exact for its range as the positions are for their size. What float32 leaves no room to
    approximate is kept as it is.
    """
    first, frames = source.first, source.frame_count
    bounds = _attribute_bounds(source, tolerance)
    readers = {name: _in_lanes(source.attributes[name]) for name in bounds}
    shapes, stretches, gain = list[CompactForm](), list[float](), 0.0
    if source.shapes:
        # An instance's origin, its axes and its shape share the tolerance.
        tolerance /= 1 + (AXES in readers) + any(shape.frame_count > 1 for shape in source.shapes)
        gain = math.sqrt(3) * float(np.linalg.norm(shape_boxes(source), axis=2).max())
        if AXES in readers and gain:
            bounds[AXES] = min(bounds[AXES], tolerance / gain)
        stretches = (largest_stretches(source) + math.sqrt(3) * bounds.get(AXES, 0)).tolist()
        shapes = [
            compact_form(shape, tolerance / (stretch or 1), normal_error)
            for shape, stretch in zip(source.shapes, stretches, strict=True)
        ]
    limit = NormalLimit(fan_triangles(first.faces), normal_error) if normal_error else None
    positions = fit_motion(source.read, frames, tolerance, limit, source.rigid, progress)
    attributes = {name: fit_motion(read, frames, bounds[name]) for name, read in readers.items()}
    error = positions.error + (gain * attributes[AXES].error if AXES in attributes else 0)
    error += max((stretch * shape.error for shape, stretch in zip(shapes, stretches, strict=True)), default=0)
    return CompactForm(positions, attributes, shapes, float(error))


def _attribute_bounds(source: FrameSource, tolerance: float) -> dict[str, float]:
    """For each attribute that can be approximated."""
    size = float(np.linalg.norm(np.ptp(source.first.positions[0], axis=0)))
    share = min(tolerance / size, _ATTRIBUTE_SHARE) if size else _ATTRIBUTE_SHARE
    ranges = {name: _range(source.attributes[name], source.frame_count) for name in _float_attributes(source)}
    return {name: share * span for name, span in ranges.items() if span < _WIDEST_RANGE}


def _in_lanes(read: Read) -> Read:
    """Values of any shape as vectors."""

    def vectors(start: int, stop: int) -> Floats:
        values = read(start, stop)
        numbers = values.reshape(*values.shape[:2], -1)
        lanes = np.pad(numbers, ((0, 0), (0, 0), (0, -numbers.shape[2] % 3))).reshape(*values.shape[:2], -1, 3)
        return lanes.swapaxes(1, 2).reshape(len(values), -1, 3)

    return vectors


def _float_attributes(source: FrameSource) -> list[str]:
    return [
        name
        for name, one in source.first.attributes.items()
        if one.animated and one.domain != "OBJECT" and one.values.dtype.kind == "f" and one.values.size
    ]


def _range(read: Read, frames: int) -> float:
    """Of the component that varies most."""
    blocks = (read(*span) for span in block_spans(frames, read(0, 1).size))
    ends = [end for block in blocks for end in (block.min((0, 1)), block.max((0, 1)))]
    return float(np.ptp(np.array(ends, float), axis=0).max()) if np.isfinite(ends).all() else math.inf
