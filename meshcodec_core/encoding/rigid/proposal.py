"""Guess a group's rigid pieces from a few of its frames. Each step keeps only what those frames bear out."""

from dataclasses import replace

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...geometry import affine
from ...geometry.forest import piece_roots
from ...geometry.scramble import scramble
from ..group import Group
from .pieces import Frames, Pieces

_FEWEST_VERTICES = 4  # of a piece within an object: fewer have no more numbers than a track
_FEWEST_STILL_VERTICES = 16  # of a still copy: fewer cost less than its place and turn
_SAME_MOTION = 1e-4  # of the group's size
_SAME_SHAPE = 2e-3  # in the measure of `_shape_signatures`
_LINE = 1e-6  # a piece whose second variance is below this share of its first could spin unseen


class Proposal:
    def __init__(self, group: Group, probes: Frames, tolerances: Floats) -> None:
        """A vertex may be off its track by `tolerances` (vertices,)."""
        self._group, self._probes, self._tolerances = group, probes, tolerances
        objects = Pieces.of(group.owners, group.owners, probes)
        spaces = probes.transforms[objects.reference_frames(probes), objects.drivers]
        self.follows: Bools = self._fits(objects) & affine.invertible(spaces)
        """(members,) only the object's own transform moves it."""
        self._drivers = np.where(self.follows[group.owners], group.owners, -1)
        self.rigid_objects: Bools = self.follows | self._is_rigid(self._pieces(group.owners))
        """(members,) the object moves as one piece."""
        sizes = np.diff(group.starts)
        may_be_copy = np.bincount(sizes)[sizes] > 1  # of a still object that is not, only parts can repeat
        self._whole = (self.rigid_objects & (group.moving | may_be_copy))[group.owners]
        self._drivers[~self._whole] = -1

    def pieces(self) -> Pieces:
        """Objects and connected pieces, joined where they move alike, and sharing the shapes that are alike."""
        pieces = self._pieces(self._candidates())
        pieces = self._sharing(self._merged(pieces.only(self._is_rigid(pieces))))
        has_kin = np.bincount(pieces.kin, minlength=1)[pieces.kin] > 1
        return pieces.only(self._moves(pieces) | (has_kin & (pieces.sizes >= _FEWEST_STILL_VERTICES)))

    def _pieces(self, labels: Ints) -> Pieces:
        return Pieces.of(labels, self._drivers, self._probes)

    def _fits(self, pieces: Pieces) -> Bools:
        """One frame refutes most of what deforms, and then the others need no look."""
        allowed, middle = pieces.reduce(np.minimum, self._tolerances[pieces.vertices]), len(self._probes.positions) // 2
        fits = pieces.misfits(Frames(*(one[middle : middle + 1] for one in self._probes)))[0] <= allowed
        return pieces.misfits(self._probes).max(0) <= allowed if fits.any() else fits

    def _is_rigid(self, pieces: Pieces) -> Bools:
        products = (pieces.shape[:, :, None] * pieces.shape[:, None]).reshape(-1, 9)
        variances = np.linalg.eigvalsh(pieces.means(products).reshape(-1, 3, 3))
        return self._fits(pieces) & ((pieces.drivers >= 0) | (variances[:, 1] > _LINE * variances[:, 2]))

    def _moves(self, pieces: Pieces) -> Bools:
        return pieces.reduce(np.logical_or, self._group.moves[pieces.vertices])

    def _candidates(self) -> Ints:
        """(vertices,) labels that keep a rigid object, and whatever an edge or a seam joins, in one piece."""
        group, everyone = self._group, np.arange(self._group.vertex_count)
        whole = self._whole
        links = [
            group.mesh.edges,
            np.stack([group.twins, everyone], 1),
            np.stack([group.starts[group.owners], everyone], 1)[whole],
        ]
        labels = piece_roots(np.vstack(links), group.vertex_count)
        distinct = np.bincount(labels[group.twins == everyone], minlength=len(labels))[labels]
        return np.where((distinct >= _FEWEST_VERTICES) | np.isin(labels, labels[whole]), labels, -1)

    def _merged(self, pieces: Pieces) -> Pieces:
        """Pieces that move alike share a track. Still ones stay apart, for the sake of their shapes."""
        if len(pieces) < 2:
            return pieces
        own = pieces.labels_among(self._group.vertex_count)
        alike = _clusters(self._motion_signatures(pieces), _SAME_MOTION)
        alike = np.where(self._moves(pieces), alike, np.arange(len(pieces)))
        merged = self._pieces(np.where(own >= 0, alike[own], -1))
        good = merged.only(self._fits(merged)).vertices
        own[good] = alike[own[good]]
        return self._pieces(own)

    def _motion_signatures(self, pieces: Pieces) -> Floats:
        """(pieces, 3) equal for pieces whose motions from their reference frame are."""
        matrices, points = pieces.matrices(self._probes), self._probes.positions[:, pieces.vertices]
        back = affine.inverse(matrices[pieces.reference_frames(self._probes), np.arange(len(pieces))])
        low, high = points.min((0, 1)).astype(np.float64), points.max((0, 1))
        size = float(np.linalg.norm(high - low)) or 1.0
        marks = (low + high) / 2 + size * _mixing(3 * len(points)).reshape(-1, 1, 3)
        moved = affine.applied(affine.chained(matrices, back), marks) - marks
        return np.einsum("f,fpa->pa", _mixing(len(points)), moved) / size

    def _sharing(self, pieces: Pieces) -> Pieces:
        """A fitted track also turns and scales the shared shape to suit; a driven one must have that very shape."""
        if len(pieces) < 2:
            return pieces
        kin = _clusters(np.column_stack([pieces.sizes, pieces.drivers >= 0, _shape_signatures(pieces)]), _SAME_SHAPE)
        kin = np.where(self._fits(_with_kin(pieces, kin)), kin, np.arange(len(pieces)))
        return _with_kin(pieces, kin)


def _with_kin(pieces: Pieces, kin: Ints) -> Pieces:
    related = replace(pieces, kin=kin)
    return replace(related, shape=pieces.shape[related.models])


def _shape_signatures(pieces: Pieces) -> Floats:
    """(pieces, 3) sums of the vertices' distances from the middle, which no turn, move or uniform scale changes."""
    squared = np.square(pieces.shape - pieces.means(pieces.shape)[pieces.labels]).sum(1, keepdims=True)
    squared /= np.maximum(pieces.means(squared), 1e-300)[pieces.labels]
    places = np.arange(len(squared)) - pieces.starts[pieces.labels]
    weights = _mixing(3 * int(pieces.sizes.max())).reshape(-1, 3)[places]
    return pieces.means(squared * weights) * np.sqrt(pieces.sizes)[:, None]


def _clusters(rows: Floats, tolerance: float) -> Ints:
    """(n,) the first row of each one's cluster. Column by column, a cluster is cut wherever its values leave a gap."""
    labels = np.zeros(len(rows), np.int64)
    for column in rows.T:
        order = np.lexsort([column, labels])
        gaps = (np.diff(column[order]) > tolerance) | (np.diff(labels[order]) > 0)
        labels[order] = np.append(0, gaps.cumsum())
    return np.unique(labels, return_index=True)[1][labels]


def _mixing(count: int) -> Floats:
    """Irregular weights between -0.5 and 0.5."""
    return scramble(np.arange(count)) / 2.0**32 - 0.5
