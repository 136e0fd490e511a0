"""Choose the parts and clips that a survey's vertices and frames are cut into."""

import numpy as np

from ..animation import Animation
from ..arrays import Floats, Ints
from ..geometry.hierarchy import MOST_VERTICES
from ..tiling.layout import Layout
from .survey import Survey

_TILE_SAMPLES = 1 << 23  # vertex positions that a codec is given at once: 200 MB as float64
_CLIP_SAMPLES = 50_000_000  # vertex positions that are read at once: 600 MB
_SHORTEST_CLIP = 16


def cut(first: Animation, survey: Survey, longest_clip: int) -> Layout:
    coded = np.flatnonzero(survey.twins == np.arange(first.vertex_count))
    pose, moves = first.positions[0, coded], survey.moves[coded]
    repeats = np.diff(np.flatnonzero(~survey.held), append=len(survey.held))
    clips = -(-len(repeats) // min(longest_clip, max(_CLIP_SAMPLES // first.vertex_count, _SHORTEST_CLIP)))
    clip_poses = -(-len(repeats) // clips)
    # Where a clip needs several tiles, all of it stays in memory beside each, so they get a third of the room.
    room = _TILE_SAMPLES if int(moves.sum()) * clip_poses <= _TILE_SAMPLES else _TILE_SAMPLES // 3
    still = _compact_parts(pose, np.flatnonzero(~moves), MOST_VERTICES)
    moving = _compact_parts(pose, np.flatnonzero(moves), min(MOST_VERTICES, room // clip_poses))
    labels = np.zeros(len(coded), np.int64)
    for label, members in enumerate(still + moving):
        labels[members] = label
    return Layout(survey.twins, labels, len(still), repeats, clip_poses)


def _compact_parts(pose: Floats, members: Ints, most: int) -> list[Ints]:
    """Cut `members` across their longest side, again and again, into equal parts of at most `most`."""
    count = -(-len(members) // most)
    if count <= 1:
        return [members] * count
    points = pose[members].astype(np.float64)
    ordered = members[np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")]
    cut = len(members) * (count // 2) // count
    return _compact_parts(pose, ordered[:cut], most) + _compact_parts(pose, ordered[cut:], most)
