"""Under a preset, layers of surface that lie closer together than the bound get a bound that keeps them apart."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from ..arrays import Floats
from ..cores.crew import Task, current_crew
from ..geometry.clearance import gaps
from .bounds import Bounds
from .group import Group
from .subjects import Subject
from .target import MOST_TIGHTENING

_PROBES = 0.2, 0.6, 1.0  # of the way through the motion
_SIGHTINGS = 2  # of those; surfaces that are close only once are passing by
_GAP_SHARE = 0.9  # to cross, both layers must then err by over half their bounds, towards each other, at once
_LINING_SHARE = 0.7  # a lining can do that at any vertex on any frame, and each time shows as a speck
_LINING_SPREAD = 1.1  # its gap never opens by more than this factor
_SECONDS_PER_TRIANGLE, _PEAK_PER_TRIANGLE = 2e-6, 600


def keeping_layers_apart(subjects: Sequence[Subject], bounds: Bounds) -> Bounds:
    alike, result = defaultdict(list), list(bounds)
    shapes = {shape for subject in subjects for shape in subject.shapes}
    for subject in subjects:
        if len(subject.source.first.faces):
            alike[subject if subject in shapes else subject.timing].append(subject)  # a shape is in a space of its own
    for group in map(Group, alike.values()):
        own, poses = group.bounds(bounds), np.flatnonzero(~group.held(group.moves))
        frames = [int(poses[round(share * (len(poses) - 1))]) for share in _PROBES]
        distinct = sorted(set(frames))
        seen = dict(zip(distinct, current_crew().all(_probe(group, frame, own) for frame in distinct), strict=True))
        ranked = np.sort([seen[frame] for frame in frames], 0)
        usual = ranked[_SIGHTINGS - 1]
        shares = np.where(ranked[-1] <= _LINING_SPREAD * usual, _LINING_SHARE, _GAP_SHARE)
        tightened = np.clip(shares * usual, own / MOST_TIGHTENING, own)
        for member, part in zip(group.members, np.split(tightened, group.starts[1:-1]), strict=True):
            result[member.index] = part
    return result


def _probe(group: Group, frame: int, bounds: Floats) -> Task[Floats]:
    pose, triangles = group.read(frame, frame + 1)[0], group.mesh.triangles
    call = partial(gaps, pose, triangles, bounds / _LINING_SHARE, bounds / MOST_TIGHTENING)
    return Task(call, _SECONDS_PER_TRIANGLE * len(triangles), _PEAK_PER_TRIANGLE * len(triangles))
