"""Instances on their way into a file: a track for each. Their shapes are objects of their own."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..animation.attributes import SHAPE
from ..animation.instances import BOX_CORNERS, instance_matrices, instance_stretches, placed_corners, shape_boxes
from ..animation.source import block_spans
from ..container.catalogue import Measured
from ..container.chunks import ChunkWriter
from ..geometry.rotations import lengths
from ..metrics import float32_rounding, squared_distances
from ..tracks.loads import Loads
from ..tracks.plan import TrackPlan
from .bounds import Precision
from .subjects import Subject
from .tally import Tally
from .tiles.job import MARGIN
from .track_writer import TURN_SHARE, TrackWriter, track_clip_frames


def write_instances(
    file: ChunkWriter,
    channel: int,
    subject: Subject,
    precision: Precision,
    shape_errors: Sequence[float],
    longest_clip: int,
    tick: Callable[[], None],
) -> Measured:
    """The errors are those of the corners of each instance's box, which no vertex exceeds, plus its shape's."""
    source, count, frames = subject.source, subject.vertex_count, subject.source.frame_count
    chosen, errors = source.first.attributes[SHAPE].values, np.array(shape_errors)
    boxes, spent = shape_boxes(source)[chosen], errors[chosen] * instance_stretches(source)
    loads = Loads.balls(lengths(boxes.astype(np.float64)).max(1) + errors[chosen])
    if precision.limits is not None:
        loads = loads.turning(np.full(count, np.radians(TURN_SHARE * precision.limits[subject.index])))
    rounding = 2 * float32_rounding(np.full(3, subject.survey.extent.reach))
    plan = TrackPlan(count, track_clip_frames(frames, longest_clip, count))
    writer = TrackWriter(
        file, channel, plan, frames, loads, precision.bounds[subject.index] * (1 - MARGIN) - spent - rounding, tick
    )
    tally, corners = Tally(BOX_CORNERS * count), np.arange(BOX_CORNERS * count)
    for start, stop in writer.clips:
        exact = instance_matrices(source, start, stop)
        decoded = writer.add(start, exact).astype(np.float32)
        for own in (slice(*span) for span in block_spans(stop - start, len(corners))):
            squared = squared_distances(placed_corners(boxes, exact[own]), placed_corners(boxes, decoded[own]))
            tally.add_frames(corners, start + own.start, squared)
    tally.errors.largest[:] = np.square(np.sqrt(tally.errors.largest) + spent.repeat(BOX_CORNERS))
    measured = tally.measured(slice(None), frames, subject.survey.extent)
    return replace(measured, worst_vertex=measured.worst_vertex // BOX_CORNERS)
