"""Choose the parts and clips that a survey's vertices and frames are cut into."""

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...geometry.hierarchy import MOST_VERTICES
from ...tiling.layout import Layout

_TILE_SAMPLES = 1 << 23  # vertex positions that a codec is given at once: 200 MB as float64
SHARED_TILE_SAMPLES = _TILE_SAMPLES // 3  # where a clip needs several tiles, all of it stays in memory beside each
_CLIP_SAMPLES = 50_000_000  # vertex positions that are read at once: 600 MB
_SHORTEST_CLIP = 16


def cut(first_pose: Floats, twins: Ints, moves: Bools, held: Bools, longest_clip: int) -> Layout:
    """`twins`, `moves` and `held` are as a survey finds them."""
    coded = np.flatnonzero(twins == np.arange(len(twins)))
    pose, moves = first_pose[coded], moves[coded]
    repeats = np.diff(np.flatnonzero(~held), append=len(held))
    clip_poses = clip_length(len(repeats), longest_clip, len(twins))
    room = _TILE_SAMPLES if int(moves.sum()) * clip_poses <= _TILE_SAMPLES else SHARED_TILE_SAMPLES
    still = _compact_parts(pose, np.flatnonzero(~moves), MOST_VERTICES)
    moving = _compact_parts(pose, np.flatnonzero(moves), min(MOST_VERTICES, room // clip_poses))
    labels = np.zeros(len(coded), np.int64)
    for label, members in enumerate(still + moving):
        labels[members] = label
    return Layout(twins, labels, len(still), repeats, clip_poses)


def clip_length(frames: int, longest: int, vertices: int) -> int:
    """That of the fewest equal clips that each fit in memory."""
    clips = -(-frames // min(longest, max(_CLIP_SAMPLES // max(vertices, 1), _SHORTEST_CLIP)))
    return -(-frames // clips)


def tile_vertices(frames: int) -> int:
    """The most that a clip of so many frames can have in one tile."""
    return min(MOST_VERTICES, _TILE_SAMPLES // frames)


def _compact_parts(pose: Floats, members: Ints, most: int) -> list[Ints]:
    """Cut `members` across their longest side, again and again, into equal parts of at most `most`."""
    count = -(-len(members) // most)
    if count <= 1:
        return [members] * count
    points = pose[members].astype(np.float64)
    ordered = members[np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")]
    cut = len(members) * (count // 2) // count
    return _compact_parts(pose, ordered[:cut], most) + _compact_parts(pose, ordered[cut:], most)
