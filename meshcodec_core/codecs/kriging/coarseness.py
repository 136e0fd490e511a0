"""How much coarser than the finest each vertex is quantised: an exponent, in quarters of an octave.

Exponents are coded coarse to fine, each as its neighbours' mean plus a multiple of a grain. A fine grain suits
joined objects, which each have one value. A coarse one suits a slack that differs from vertex to vertex.

A vertex keeps its own step even if finer ones are predicted from it: refining it costs as much as they would save.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...coding.entropy import Coder
from ...coding.models import SCALES, UNIT, Model, scale_context
from ...coding.quantise import quantise
from ...errors import DamagedFileError
from ...geometry.hierarchy import SHARE_UNIT, Hierarchy

PER_OCTAVE = 4
GRAINS = (1, 2, 4)
_LARGEST = 24 * PER_OCTAVE  # float32 positions have no more octaves
_CHANGES = Model(SCALES, scaled=True)
_ROUNDING = 0.4
_RESIDUALS_PER_VERTEX = 10  # a usual number; each loses δ² / ln 2 bits if its step is off by a factor of exp(δ)


@dataclass(frozen=True, eq=False)
class Coarseness:
    grain: int
    """0 if all exponents are."""
    exponents: Ints
    """(vertices,) coarse vertices first."""

    @classmethod
    def fitting(cls, slack: Floats | None, tree: Hierarchy) -> "Coarseness":
        if slack is None:
            return cls(0, np.zeros(len(tree.order), np.int64))
        wanted = np.minimum(PER_OCTAVE * np.log2(slack[tree.order]), _LARGEST)
        return min((_rounded(wanted, tree, grain) for grain in GRAINS), key=lambda fit: fit[0])[1]

    def factors(self) -> Floats:
        """(vertices,) what each one's step is multiplied by."""
        return np.exp2(self.exponents / PER_OCTAVE)


def code_coarseness(coder: Coder, tree: Hierarchy, grain: int, exponents: Ints | None = None) -> Coarseness:
    """Write or read the exponents."""
    known = np.zeros(len(tree.order) + 1, np.int64)
    for level in tree.levels if grain else ():
        predicted, spread = _predicted(known, tree, level)
        changes = None if exponents is None else (exponents[level] - predicted) // grain
        known[level] = predicted + grain * coder.code(_CHANGES, scale_context(spread // grain), changes)
        if np.abs(known[level]).max() > 2 * _LARGEST:
            raise DamagedFileError("a vertex's step is out of range")
    return Coarseness(grain, known[:-1])


def _predicted(known: Ints, tree: Hierarchy, level: slice) -> tuple[Ints, Ints]:
    """The neighbours' rounded mean, and their mean distance from it times `UNIT`."""
    theirs, shares = known[tree.near[:, level]], tree.shares[:, level]
    mean = ((shares * theirs).sum(0) + SHARE_UNIT // 2) // SHARE_UNIT
    return mean, (shares * np.abs(theirs - mean)).sum(0) * UNIT // SHARE_UNIT


def _rounded(wanted: Floats, tree: Hierarchy, grain: int) -> tuple[float, Coarseness]:
    """The nearest exponents that a grain allows, after an estimate of the bits that they cost and lose."""
    known, changes = np.zeros(len(wanted) + 1, np.int64), np.zeros(len(wanted), np.int64)
    for level in tree.levels:
        predicted = _predicted(known, tree, level)[0]
        changes[level] = quantise(wanted[level] - predicted, grain, _ROUNDING)
        known[level] = predicted + grain * changes[level]
    counts = np.unique(changes, return_counts=True)[1]
    lost = _RESIDUALS_PER_VERTEX * math.log(2) * np.square((known[:-1] - wanted) / PER_OCTAVE).sum()
    return float(lost - counts @ np.log2(counts / len(wanted))), Coarseness(grain, known[:-1])
