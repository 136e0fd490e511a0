"""A greedy independent set, found in a few parallel rounds (Luby 1986, with fixed priorities)."""

import itertools

import numpy as np

from ..arrays import Bools, Ints


def independent_set(candidates: Bools, preferred: Ints, rivals: Ints, rounds: int | None = None) -> Bools:
    """Choose among `candidates`, but never both `preferred[i]` and `rivals[i]`. The preferences must have no cycle.

    Each round takes those that no undecided vertex is preferred to. Without a limit on `rounds` the set is maximal.
    """
    chosen, undecided = np.zeros_like(candidates), candidates.copy()
    for _ in itertools.count() if rounds is None else range(rounds):
        if not undecided.any():
            break
        contested = (undecided[preferred] & undecided[rivals]).nonzero()[0]
        preferred, rivals = preferred[contested], rivals[contested]
        winners = undecided.copy()
        winners[rivals] = False
        chosen |= winners
        undecided &= ~winners
        undecided[rivals[winners[preferred]]] = False
    return chosen
