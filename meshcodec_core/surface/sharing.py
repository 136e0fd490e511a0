"""Elements that have the same value as an earlier one of their group, such as the corners at a vertex."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Ints
from ..coding.entropy import Decoder
from ..coding.lists import read_list
from ..errors import DamagedFileError
from ..geometry.grouping import any_channel, first_equal


@dataclass(frozen=True)
class Sharing:
    stored: Ints
    """The elements whose values are stored, in order."""
    rows: Ints
    """(elements,) each one's place in `stored`."""
    choices: Ints
    """For all but the first of each group: 0 if it is stored, or else n if it takes the n-th last that was."""

    @classmethod
    def found(cls, groups: Ints, keys: Ints) -> "Sharing":
        """`groups` is (elements,) and `keys` is (elements, channels)."""
        order, later = _grouped(groups)
        keys, firsts = keys.take(order, 0), np.arange(len(order))
        firsts[later] = 0
        firsts = np.maximum.accumulate(firsts)
        # Most equal the first of their group, which leaves few to sort.
        others = np.flatnonzero(any_channel(keys != keys.take(firsts, 0)))
        firsts[others] = others[first_equal(np.column_stack([keys[others], firsts[others].astype(np.int32)]))]
        is_stored = firsts == np.arange(len(order))
        counts = is_stored.cumsum()
        return cls._of(order, later, np.where(is_stored, 0, counts - counts[firsts] + 1)[later])

    @classmethod
    def read(cls, source: Decoder, groups: Ints) -> "Sharing":
        order, later = _grouped(groups)
        return cls._of(order, later, read_list(source, len(later)))

    @classmethod
    def _of(cls, order: Ints, later: Ints, choices: Ints) -> "Sharing":
        every = np.zeros(len(order), np.int64)
        every[later] = choices
        taken = (every == 0).cumsum() - np.maximum(every, 1)
        if len(order) and min(taken.min(), every.min()) < 0:
            raise DamagedFileError("an element takes a value that is not there")
        stored, is_stored, rows = order[every == 0], np.zeros(len(order), bool), np.empty(len(order), np.int64)
        is_stored[stored] = True
        rows[order] = (is_stored.cumsum() - 1)[stored][taken]
        return cls(np.flatnonzero(is_stored), rows, choices)


def _grouped(groups: Ints) -> tuple[Ints, Ints]:
    """The elements sorted by group, and the places in that order of all but each group's first."""
    keys = np.sort(groups.astype(np.int64) << 32 | np.arange(len(groups)))
    return keys & 0xFFFFFFFF, 1 + np.flatnonzero(np.diff(keys >> 32) == 0)
