"""Grouping by label, in one sort."""

from functools import reduce

import numpy as np

from ..arrays import Bools, Ints

_MOST_SORTED_COLUMNS = 8  # each takes a sort of its own, so longer rows are quicker to sort as strings of bytes


def grouped(rows: Ints, labels: Ints, count: int) -> list[Ints]:
    """For each label below `count`, the `rows` that have it, in their order."""
    return np.split(rows[np.argsort(labels, kind="stable")], np.bincount(labels, minlength=count).cumsum()[:-1])


def groups(labels: Ints) -> list[Ints]:
    """For each label from 0 to the largest, the ascending indices that have it."""
    return grouped(np.arange(len(labels)), labels, 0)


def first_equal(keys: Ints) -> Ints:
    """(n,) for each of `keys`, (n,) or (n, k), the index of the first that equals it."""
    rows = keys[:, None] if keys.ndim == 1 else keys
    if rows.shape[1] > _MOST_SORTED_COLUMNS:
        rows = np.ascontiguousarray(rows).view(f"V{rows.shape[1] * rows.itemsize}")
    order = np.lexsort(rows.T) if rows.shape[1] > 1 else rows[:, 0].argsort(kind="stable")
    ordered, leads = rows.take(order, 0), np.ones(len(rows), bool)
    leads[1:] = any_channel(ordered[1:] != ordered[:-1])
    firsts = np.empty(len(rows), np.int64)
    firsts[order] = order[leads][leads.cumsum() - 1]
    return firsts


def any_channel(flags: Bools) -> Bools:
    """As `flags.any(1)`, which is many times slower on short rows."""
    return reduce(np.logical_or, flags.T)
