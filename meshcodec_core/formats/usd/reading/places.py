"""Where a prim is, and whether it shows, on each frame."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pxr import UsdGeom

from ....animation.source import Read
from ....arrays import Bools, Floats
from .timeline import Timeline


def lineage(prim: Any, top: Any = None) -> Iterator[Any]:
    """`prim`, its parent, and so on up to `top` or the root."""
    while not prim.IsPseudoRoot():
        yield prim
        if prim == top:
            return
        prim = prim.GetParent()


class Place:
    """In the world, or within the prototype `top`, whose own transform counts."""

    def __init__(self, prim: Any, timeline: Timeline, top: Any = None) -> None:
        self._timeline = timeline
        self._chain = []
        for xformable in filter(None, map(UsdGeom.Xformable, lineage(prim, top))):
            self._chain.append((xformable, xformable.GetOrderedXformOps()))
            if xformable.GetResetXformStack():
                break
        self.may_move = any(xformable.TransformMightBeTimeVarying(ops) for xformable, ops in self._chain)
        self.read = timeline.reader(self._matrix, self.may_move)
        """Gives (frames, 1, 4, 4) in float64, rows first."""

    def _matrix(self, index: int) -> Floats:
        code, matrix = self._timeline.code(index), np.eye(4)
        for xformable, ops in self._chain:
            if ops:
                matrix = matrix @ xformable.GetLocalTransformation(ops, code)
        return matrix.T[None]  # USD multiplies rows by matrices


def visibility(prim: Any, timeline: Timeline, top: Any = None) -> Read:
    """Gives (frames, 1)."""
    switches = [one.GetVisibilityAttr() for one in map(UsdGeom.Imageable, lineage(prim, top)) if one]
    switches = [one for one in switches if one.HasAuthoredValue()]

    def shows(index: int) -> Bools:
        return np.array([all(one.Get(timeline.code(index)) != UsdGeom.Tokens.invisible for one in switches)])

    return timeline.reader(shows, any(one.ValueMightBeTimeVarying() for one in switches))
