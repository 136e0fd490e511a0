"""Choose which objects share a group, and which pieces go on tracks.

Neither always pays: unrelated objects make each other's basis larger, and a piece that moves with a deforming
body is nearly free in that body's basis. So where there is a choice, both ways are tried on a few frames.
"""

import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..animation.source import Read
from ..container.chunks import ChunkWriter
from ..geometry.forest import piece_roots
from ..geometry.grouping import groups
from .bounds import Bounds, Precision
from .group import Group
from .group_writer import GroupWriter
from .progress import Progress
from .request import Request
from .rigid.finding import Rigidity, find_rigidity, mostly_rigid, rigid_objects
from .subjects import Subject
from .tiles.cutting import tile_vertices
from .tiles.scheduling import fit_tiles

_GROUP_SAMPLES = 32_000_000  # vertex positions: a reader keeps a group's clips while it goes from object to object
_RIGID_VERTICES = 1 << 18  # of a group of rigid objects, whose tracks are fitted a whole clip at a time
_KEPT_PER_TRACK = 8  # what a reader keeps of a track, in vertex positions
_WIDEST_BOUNDS = 256  # the most that the bounds in a group differ by
_TRIAL_SAMPLES, _TRIAL_FRAMES = 300_000, (16, 48)
_MOST_TRIED_APART = 12  # objects; of more, so many stand for all
_CLEAR_GAIN = 1.01  # a trial on a few frames cannot tell less


@dataclass(frozen=True)
class Planned:
    group: Group
    rigidity: Rigidity | None = None


class Planner:
    def __init__(self, bounds: Bounds, request: Request, progress: Progress) -> None:
        self._bounds, self._request, self._progress = bounds, request, progress.uncounted()

    def plan(self, subjects: Sequence[Subject]) -> list[Planned]:
        """In the order of their first objects."""
        alike, planned = defaultdict(list), []
        for subject in subjects:
            if subject.shapes:
                planned.append(Planned(Group([subject])))
            else:
                alike[subject.timing].append(subject)
        planned += [Planned(group, self._rigidity(group)) for some in alike.values() for group in self._groups(some)]
        return sorted(planned, key=lambda one: one.group.members[0].index)

    def _groups(self, subjects: list[Subject]) -> Iterator[Group]:
        """Objects that share a seam always stay together. Others may, if they hold still on the same frames."""
        everything = Group(subjects)
        seams = np.stack([everything.owners[everything.twins], everything.owners], 1)
        members = [own for own in groups(piece_roots(seams, len(subjects))) if len(own)]
        units = [Group([subjects[place] for place in own]) for own in members]
        if len(units) == 1:
            yield units[0]
            return
        rigid = np.zeros(len(subjects), bool)
        if self._request.codec.leaves_rigid:
            rigid = rigid_objects(everything, everything.bounds(self._bounds))
        kinds: dict[bytes, list[Group]] = defaultdict(list)
        for unit, own in zip(units, members, strict=True):
            kinds[b"" if rigid[own].all() else unit.held(unit.moves).tobytes()].append(unit)
        for kind, some in kinds.items():
            if kind and self._request.target.kind in ("kg_error", "rate"):  # these hold for each object alone
                yield from some
                continue
            for shelf in self._shelves(some, is_rigid=not kind):
                joined = Group([member for unit in shelf for member in unit.members])
                yield from [joined] if len(shelf) == 1 or not kind or self._pays(joined, shelf) else shelf

    def _shelves(self, units: list[Group], is_rigid: bool) -> Iterator[list[Group]]:
        """Runs of `units` that fit a group. Deforming ones gain nothing by sharing more than one tile."""
        frames = units[0].frames
        most = _RIGID_VERTICES if is_rigid else tile_vertices(min(frames, self._request.clip_frames))
        least_bounds = np.array([unit.bounds(self._bounds).min() for unit in units])
        shelf: list[Group] = []
        vertices, samples, finest = 0, 0, 0.0
        for place in np.argsort(least_bounds, kind="stable").tolist():
            unit = units[place]
            own = frames * (_KEPT_PER_TRACK if is_rigid else unit.vertex_count)
            full = vertices + unit.vertex_count > most or samples + own > _GROUP_SAMPLES
            if shelf and (full or least_bounds[place] > _WIDEST_BOUNDS * finest):
                yield shelf
                shelf, vertices, samples = [], 0, 0
            finest = finest if shelf else least_bounds[place]
            shelf.append(unit)
            vertices, samples = vertices + unit.vertex_count, samples + own
        yield shelf

    def _pays(self, joined: Group, units: list[Group]) -> bool:
        frames = _trial_frames(joined)
        tried = sorted(units, key=lambda unit: unit.vertex_count)
        stride = -(-len(units) // _MOST_TRIED_APART)
        if stride > 1:  # the largest count for themselves, and each of the others for those of like size
            large, small = tried[-_MOST_TRIED_APART // 2 :], tried[: -_MOST_TRIED_APART // 2]
            runs = [small[start : start + 2 * stride] for start in range(0, len(small), 2 * stride)]
        else:
            large, runs = tried, []
        units, weights = [*large, *(run[len(run) // 2] for run in runs)], [1] * len(large) + list(map(len, runs))
        together, *apart = self._trials([Planned(group) for group in (joined, *units)], frames)
        return bool(together <= _CLEAR_GAIN * np.dot(weights, apart))

    def _rigidity(self, group: Group) -> Rigidity | None:
        rigidity = find_rigidity(group, group.bounds(self._bounds)) if self._request.codec.leaves_rigid else None
        if rigidity and self._request.target.kind != "max_error" and not mostly_rigid(group, rigidity.pieces):
            return None  # tracks need a bound, and a bound is a costly way to meet another target
        if rigidity is None or rigidity.needed.all():
            return rigidity
        needed = rigidity.only(rigidity.needed) if rigidity.needed.any() else None
        with_all, with_needed = self._trials([Planned(group, rigidity), Planned(group, needed)], _trial_frames(group))
        return rigidity if _CLEAR_GAIN * with_all < with_needed else needed

    def _trials(self, ways: Sequence[Planned], frames: range) -> list[int]:
        """The bytes that some frames of the positions take in each."""
        files, writers = [ChunkWriter(io.BytesIO()) for _ in ways], []
        for file, way in zip(files, ways, strict=True):
            excerpt = Group([_excerpt(member, frames) for member in way.group.members])
            writers.append(GroupWriter(file, 0, excerpt, way.rigidity, Precision(self._bounds), self._request))
        fit_tiles([(writer.tiles, writer.goal) for writer in writers], self._request.executor, self._progress)
        for writer in writers:
            writer.finish(self._progress.tick)
        return [file.size for file in files]


def _trial_frames(group: Group) -> range:
    """From the middle of the group's motion."""
    poses = np.flatnonzero(~group.held(group.moves))
    length = min(int(np.clip(_TRIAL_SAMPLES // group.vertex_count, *_TRIAL_FRAMES)), group.frames)
    start = min(max(int(poses[len(poses) // 2]) - length // 2, 0), group.frames - length)
    return range(start, start + length)


def _excerpt(subject: Subject, frames: range) -> Subject:
    def shifted(read: Read) -> Read:
        return lambda start, stop: read(frames.start + start, frames.start + stop)

    source = subject.source
    readers = {name: shifted(read) for name, read in source.attributes.items()}
    source = replace(source, frame_count=len(frames), read=shifted(source.read), attributes=readers)
    return replace(subject, source=source, survey=replace(subject.survey, held=subject.survey.held[frames]))
