"""The objects to store, with the shapes that they place, each surveyed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..animation import Attribute, FrameSource
from ..animation.attributes import NORMAL, REST, TRANSFORM, described, is_skipped
from ..animation.instances import box_corners, shape_boxes
from ..arrays import Floats
from ..metrics import Extent
from .survey import Survey, survey

_READ_ONCE_SAMPLES = 1 << 23  # sources this small are kept in memory between the passes


@dataclass(eq=False)
class Subject:
    index: int
    source: FrameSource
    survey: Survey
    """Of an instancer, only the extent is known: that of its instances' boxes."""
    given: Mapping[str, Attribute]
    """Its attributes, with those that the file leaves out: a vertex group steers the bounds either way."""
    shapes: list[Subject] = field(default_factory=list)

    @property
    def timing(self) -> tuple[float, ...]:
        return _timing(self.source)

    @property
    def has_own_space(self) -> bool:
        """Whether anything is given in the object's own space, so that its shape must be too."""
        return not {TRANSFORM, REST, NORMAL}.isdisjoint(self.source.first.attributes)

    @property
    def vertex_count(self) -> int:
        return self.source.first.vertex_count


def sample_count(sources: Sequence[FrameSource]) -> int:
    """The vertex positions of all, and of their shapes."""
    return sum(one.frame_count * one.first.vertex_count + sample_count(one.shapes) for one in sources)


def subjects_of(
    sources: Sequence[FrameSource], skipped: Sequence[str], on_samples: Callable[[int], None]
) -> list[Subject]:
    """In the file's order: `sources`, and then their shapes."""
    given = [*sources, *(shape for one in sources for shape in one.shapes)]
    everything = [_without(one, skipped) for one in given]
    if sample_count(sources) <= _READ_ONCE_SAMPLES:
        everything = list(map(_in_memory, everything))
    surveys, alike = {}, defaultdict(list)
    for index, source in enumerate(everything):
        if source.shapes:
            surveys[index] = _instancer_survey(source)
            on_samples(source.frame_count * source.first.vertex_count)
        else:
            alike[_timing(source)].append(index)
    for indices in alike.values():
        surveys.update(zip(indices, survey([everything[index] for index in indices], on_samples), strict=True))
    subjects = [
        Subject(index, one, surveys[index], given[index].first.attributes) for index, one in enumerate(everything)
    ]
    shapes = iter(subjects[len(sources) :])
    for subject in subjects:
        subject.shapes = [next(shapes) for _ in subject.source.shapes]
    return subjects


def _timing(source: FrameSource) -> tuple[float, ...]:
    return source.frame_count, source.first.fps, source.first.frame_start, source.first.frame_step


def _without(source: FrameSource, patterns: Sequence[str]) -> FrameSource:
    """Less the attributes, UV maps and colours whose names match."""
    first = source.first
    groups = {kind: getattr(first, kind) for kind in ("attributes", "uv_maps", "colors")}
    if not (lost := [name for group in groups.values() for name in group if is_skipped(name, patterns)]):
        return source
    kept = {kind: {name: one for name, one in group.items() if name not in lost} for kind, group in groups.items()}
    readers = {name: read for name, read in source.attributes.items() if name not in lost}
    return replace(
        source, first=first.replace(**kept, omissions=[*first.omissions, *map(described, lost)]), attributes=readers
    )


def _in_memory(source: FrameSource) -> FrameSource:
    positions: Floats = source.read(0, source.frame_count)
    return replace(source, read=lambda start, stop: positions[start:stop])


def _instancer_survey(source: FrameSource) -> Survey:
    extent, count = Extent(), source.first.vertex_count
    for block in box_corners(source, shape_boxes(source)).blocks():
        extent.add(block)
    return Survey(extent, np.zeros(source.frame_count, bool), np.ones(count, bool), np.arange(count))
