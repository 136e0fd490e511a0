"""A group's rigid pieces: proposed on a few frames, and then held to all of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...animation.instances import largest_stretch
from ...animation.source import block_spans
from ...arrays import Bools, Floats, Ints
from ...geometry import affine
from ...metrics import float32_rounding, squared_distances
from ..group import Group
from .pieces import Frames, Pieces
from .proposal import Proposal

SLOP_SHARE = 0.2  # of its bound: how far a vertex may be from its track, rounding included, and still count as rigid
_PROBES = 7
_ROUNDS = 3  # proposals, each of which also sees the frames that refuted the one before
_RESTING = 1e-3  # of the bound, from one frame to the next
_SHORTEST_REST = 3  # frames


@dataclass(frozen=True, eq=False)
class Rigidity:
    pieces: Pieces
    slops: Floats
    """(pieces,) the farthest that a vertex is from where its exact track puts it, with rounding to float32."""
    stretches: Floats
    """(pieces,) the most that the track ever magnifies."""
    needed: Bools
    """(pieces,) it belongs on a track even where that is larger: it has a whole object, or it rests among its like."""
    mounts: Floats
    """(members, 3, 4) from an object's own space to that of the piece that it starts in."""
    follows: Bools
    """(members,) only the object's own transform moves it."""

    def only(self, kept: Bools) -> Rigidity:
        per_piece = self.slops[kept], self.stretches[kept], self.needed[kept]
        return Rigidity(self.pieces.only(kept), *per_piece, self.mounts, self.follows)

    def within(self, bounds: Floats) -> Rigidity | None:
        """The pieces that are rigid enough for `bounds` (vertices,), if there are any."""
        kept = self.slops < SLOP_SHARE * self.pieces.reduce(np.minimum, bounds[self.pieces.vertices])
        return self.only(kept) if kept.any() else None


def rigid_objects(group: Group, bounds: Floats) -> Bools:
    """(members,) the object looks like one rigid piece, or a still one."""
    return Proposal(group, _read(group, _first_probes(group)), SLOP_SHARE * bounds).rigid_objects


def find_rigidity(group: Group, bounds: Floats) -> Rigidity | None:
    frames = _first_probes(group)
    for _ in range(_ROUNDS):
        probes = _read(group, frames)
        proposal = Proposal(group, probes, SLOP_SHARE * bounds)
        if not len(pieces := proposal.pieces()):
            return None
        allowed = pieces.reduce(np.minimum, bounds[pieces.vertices])
        misfits, roundings, stretches, rests = _watched(group, pieces, allowed)
        refuted = misfits.max(0) > SLOP_SHARE * allowed
        if not refuted.any():
            break
        frames = np.union1d(frames, np.unique(misfits[:, refuted].argmax(0))[:_PROBES])
    needed = (rests & mostly_rigid(group, pieces)) | np.isin(np.arange(len(pieces)), whole_tracks(group, pieces))
    mounts = _mounts(group, pieces, probes)
    return Rigidity(pieces, misfits.max(0) + 2 * roundings, stretches, needed, mounts, proposal.follows).within(bounds)


def mostly_rigid(group: Group, pieces: Pieces) -> bool:
    return bool(2 * group.moves[pieces.vertices].sum() >= group.moves.sum())


def whole_tracks(group: Group, pieces: Pieces) -> Ints:
    """(members,) the piece that has all of an object's vertices, or -1."""
    labels = pieces.labels_among(group.vertex_count)
    low, high = (operation.reduceat(labels, group.starts[:-1]) for operation in (np.minimum, np.maximum))
    return np.where(low == high, low, -1)


def _first_probes(group: Group) -> Ints:
    """Frames spread over those in which something changes."""
    poses = np.flatnonzero(~group.held(group.moves))
    return np.unique(poses[np.linspace(0, len(poses) - 1, _PROBES).round().astype(np.int64)])


def _read(group: Group, frames: Ints) -> Frames:
    return Frames(
        *(np.concatenate([read(k, k + 1) for k in frames.tolist()]) for read in (group.read, group.transforms))
    )


def _watched(group: Group, pieces: Pieces, bounds: Floats) -> tuple[Floats, Floats, Floats, Bools]:
    """Over all frames: the misfits (frames, pieces), then each piece's rounding, stretch and whether it rests."""
    misfits = np.empty((group.frames, len(pieces)), np.float32)
    reach, stretches, rests = np.zeros((3, len(pieces)))
    held, previous = group.held(group.moves), None
    for start, stop in block_spans(group.frames, 2 * group.vertex_count):
        frames = Frames(group.read(start, stop), group.transforms(start, stop))
        matrices, own = pieces.matrices(frames), frames.positions[:, pieces.vertices]
        misfits[start:stop] = pieces.misfits(frames, matrices)
        reach = np.maximum(reach, pieces.reduce(np.maximum, np.abs(own).max(0).max(1)))
        stretches = np.maximum(stretches, largest_stretch(matrices[..., :3]).max(0))
        before = np.concatenate([own[:1] if previous is None else previous, own[:-1]])
        quiet = pieces.reduce(np.maximum, squared_distances(own, before), 1) <= (_RESTING * bounds) ** 2
        rests += quiet[~held[start:stop] & (np.arange(start, stop) > 0)].sum(0)
        previous = own[-1:]
    return misfits, float32_rounding(reach[:, None].repeat(3, 1)), stretches, rests >= _SHORTEST_REST


def _mounts(group: Group, pieces: Pieces, probes: Frames) -> Floats:
    tracks, members = whole_tracks(group, pieces), np.arange(len(group.members))
    frames = pieces.reference_frames(probes)[tracks]
    mounts = affine.chained(affine.inverse(pieces.matrices(probes)[frames, tracks]), probes.transforms[frames, members])
    driving = pieces.drivers[tracks] == members
    mounts[driving] = affine.translation(0 - pieces.pivots[tracks[driving]])
    has_space = np.array([member.has_own_space for member in group.members])
    mounts[(tracks < 0) | ~has_space | ~affine.invertible(mounts)] = np.eye(3, 4)
    return mounts.astype(np.float32)
