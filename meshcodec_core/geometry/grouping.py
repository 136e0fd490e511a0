"""Grouping by label, in one sort."""

import numpy as np

from ..arrays import Ints


def grouped(rows: Ints, labels: Ints, count: int) -> list[Ints]:
    """For each label below `count`, the `rows` that have it, in their order."""
    return np.split(rows[np.argsort(labels, kind="stable")], np.bincount(labels, minlength=count).cumsum()[:-1])


def groups(labels: Ints) -> list[Ints]:
    """For each label from 0 to the largest, the ascending indices that have it."""
    return grouped(np.arange(len(labels)), labels, 0)
