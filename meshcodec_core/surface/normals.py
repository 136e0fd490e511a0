"""Unit normals on a lattice, against the normals that the rest shape itself has.

Two parts of a normal are coded against that guess. The third, the guess's largest, all but follows from them.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..coding.entropy import Decoder
from ..coding.lists import Plan, read_list, read_rows
from ..coding.series import read_number
from .integers import lowest_bits, plan_minus_zeros, read_on_lattice
from .patch import Patch
from .vectors import dot, largest_part, leading_bits, root, with_length

_FINEST = 24  # bits of a lattice
_UNIT = 1 << 16
_SPOKE_BITS = 14  # a face of up to 2^23 corners then has a normal below 2^53


def are_on_sphere(values: Floats) -> bool:
    """Whether `values` (rows, 3) are on a lattice and about of unit length, so that they are worth a trial."""
    if not (np.isfinite(values).all() and np.abs(values).max() <= 1):
        return False
    return bool(lowest_bits(values).min() >= -_FINEST and np.square(values).sum(1).mean() > 0.9)


def plan_normals(values: Floats, patch: Patch, corner_rows: Ints) -> tuple[Plan, list[Ints], Plan]:
    """What comes before the residuals, those, and what comes after. `corner_rows` has each corner's row, or -1."""
    fineness = -int(lowest_bits(values).min())
    guesses, axes = _guesses(patch, corner_rows, len(values), 1 << fineness)
    turned = np.take_along_axis(np.ldexp(values, fineness).astype(np.int64), axes, 1)
    residuals: list[Ints] = [turned[:, 1:] - guesses[:, 1:], turned[:, 0] - _major(turned, guesses, 1 << fineness)]
    return Plan((fineness,)), residuals, plan_minus_zeros(values)


def read_normals(source: Decoder, count: int, patch: Patch, corner_rows: Ints) -> Floats:
    fineness = read_number(source, _FINEST)
    guesses, axes = _guesses(patch, corner_rows, count, 1 << fineness)
    turned, whole = guesses.copy(), np.empty_like(guesses)
    turned[:, 1:] += read_rows(source, count, 2)
    turned[:, 0] = _major(turned, guesses, 1 << fineness) + read_list(source, count)
    np.put_along_axis(whole, axes, turned, 1)
    return read_on_lattice(source, whole, -fineness)


def _major(turned: Ints, guesses: Ints, length: int) -> Ints:
    """The first part that gives each of `turned` the `length`, on the side of its guess."""
    size = (root(4 * (length**2 - dot(turned[:, 1:], turned[:, 1:]))) + 1) // 2
    return np.where(guesses[:, 0] < 0, -size, size)


def _guesses(patch: Patch, corner_rows: Ints, count: int, length: int) -> tuple[Ints, Ints]:
    """(rows, 3) twice: each guess with its largest part first, and the axes in that order."""
    shares = np.repeat(_face_normals(patch), patch.faces.sizes, 0) * _angles(patch)[:, None] // _UNIT
    sums = np.stack([np.bincount(corner_rows + 1, part, count + 1)[1:] for part in shares.T], 1)
    guesses = with_length(sums, length)
    axes = (np.abs(guesses).argmax(1)[:, None] + np.arange(3)) % 3
    return np.take_along_axis(guesses, axes, 1), axes


def _face_normals(patch: Patch) -> Ints:
    faces, points = patch.faces, patch.rest[patch.faces.corners]
    spokes = points - np.repeat(points[faces.starts], faces.sizes, 0)
    largest = np.repeat(np.maximum.reduceat(largest_part(spokes), faces.starts), faces.sizes)
    whole = leading_bits(spokes, largest, _SPOKE_BITS)
    return with_length(np.add.reduceat(np.cross(whole, whole[patch.following]), faces.starts), _UNIT)


def _angles(patch: Patch) -> Ints:
    """(corners,) in proportion to each one's angle, by Huygens' rule: 8 chords of half the arc less its own chord."""
    points = patch.rest[patch.faces.corners]
    ahead = with_length(points[patch.following] - points, _UNIT)
    chords, bisectors = ahead + ahead[patch.preceding], ahead - ahead[patch.preceding]
    halves = root(_UNIT * (2 * _UNIT - root(dot(bisectors, bisectors))))
    return 8 * halves - root(dot(chords, chords))
