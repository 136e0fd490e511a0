"""What a user would pick instead of MeshCodec, each behind the same small interface."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from meshcodec_core import Animation
from meshcodec_core.arrays import Floats


@dataclass(frozen=True)
class Method:
    name: str
    settings: Callable[[Animation, float], Iterable[Any]]
    """Those worth trying for a bound. The smallest file that keeps the bound is reported."""
    encode: Callable[[Animation, float, Any], bytes]
    """A whole file, faces included."""
    decode: Callable[[bytes], Floats | list[Floats]]
    """Each frame's positions, from those bytes alone."""
    missing: Callable[[], str] = lambda: ""
    """What must be installed first, if anything."""
    reorders: bool = False
    """Vertices come back in another order, so each is held against the nearest decoded one."""


def needs_module(module: str) -> Callable[[], str]:
    return lambda: "" if find_spec(module) else f"pip install {module}"


def max_error(original: Animation, frames: Floats | list[Floats], reordered: bool) -> float:
    worst = 0.0
    for exact, decoded in zip(original.positions.astype(np.float64), frames, strict=True):
        distances = KDTree(decoded).query(exact)[0] if reordered else np.linalg.norm(exact - decoded, axis=1)
        worst = max(worst, float(distances.max()))
    return worst
