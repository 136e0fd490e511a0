"""Each object's normal error, measured on what a reader makes of a file."""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np

from ..animation.faces import fan_triangles
from ..animation.source import block_spans
from ..arrays import Floats
from ..container.contents import Contents
from ..decoding.opening import reader_maker
from ..normals import Percentile, Surface
from ..tiling.meshes import Topology
from .group import Group
from .survey import side_by_side


def normal_errors(contents: Contents, groups: Sequence[Group], tick: Callable[[], None]) -> Floats:
    """(subjects,) in degrees; 0 for one without faces."""
    degrees = np.zeros(sum(len(group.members) for group in groups))
    for group in groups:
        if len(faces := Topology.joined(group.topologies).faces):
            indices = [member.index for member in group.members]
            degrees[indices] = _of_group(contents, group, Surface(fan_triangles(faces), group.vertex_count), tick)
    return degrees


def _of_group(contents: Contents, group: Group, surface: Surface, tick: Callable[[], None]) -> list[float]:
    readers = list(map(reader_maker(contents), (member.index for member in group.members)))
    percentiles = [Percentile(group.frames * member.vertex_count) for member in group.members]
    frames = group.frames if group.moves.any() else 1
    for start, stop in block_spans(frames, group.vertex_count):
        tick()
        original, decoded = group.read(start, stop), side_by_side([one.read(range(start, stop)) for one in readers])
        chords = np.hstack(
            [surface.chords(surface.normals(original[run]), decoded[run]) for run in surface.runs(stop - start)]
        )
        for percentile, (first, last) in zip(percentiles, pairwise(group.starts.tolist()), strict=True):
            percentile.add(chords[first:last])
    return [percentile.degrees for percentile in percentiles]
