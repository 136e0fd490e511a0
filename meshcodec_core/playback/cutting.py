"""A whole shot as clips: each as long as a limit on its rank allows, and with the step that makes it smallest."""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import TypeAlias

from ..animation.source import Read
from ..arrays import Floats
from .clip import Analysis, Clip

MOST_PATHS = 60
"""The time to play a frame follows this, and not the length of the shot."""
_LONGEST = 256  # frames: the analysis takes the cube of this, and longer clips save next to nothing
_MOST_SAMPLES = 1 << 22  # elements × frames in a clip, which bounds the memory to fit it
_FIRST_STEP = 1.5  # in tolerances: near the best for cloth and for characters
_RUNG = 2**0.25  # between the steps that are tried
_COARSEST_STEP = 16  # in tolerances

Shading: TypeAlias = Callable[[int, Floats], Callable[[Clip], float]]
"""Given a clip's first frame and its vectors, measures a fit: 1 is as far as its normals may turn."""


def fit_clips(read: Read, frames: int, tolerance: float, shading: Shading | None = None) -> Iterator[Clip]:
    """`read` gives (frames, elements, 3), and is asked for one clip at a time."""
    longest = min(max(_MOST_SAMPLES // read(0, 1).shape[1], MOST_PATHS // 3), _LONGEST)
    start, length, step = 0, longest, _FIRST_STEP * tolerance
    while start < frames:
        length = math.ceil((frames - start) / math.ceil((frames - start) / length))  # no stub at the end
        analysis = Analysis(read(start, start + length), tolerance)
        clip, step = _best(analysis, step, shading and shading(start, analysis.vectors))
        rank = len(clip.paths)
        if rank <= MOST_PATHS:
            yield clip
            start += length
        # The rank grows no faster than the length, so this never shortens a clip by more than it must.
        length = min(length * MOST_PATHS // max(rank, 1), longest)


def _best(analysis: Analysis, step: float, excess: Callable[[Clip], float] | None) -> tuple[Clip, float]:
    """The smallest clip that shades well enough, and its step. The search starts from `step`."""
    if not analysis.can_round(step):
        step = _FIRST_STEP * analysis.tolerance
    if not analysis.can_round(step):
        return analysis.exact(), step
    clip = lru_cache(3)(lambda rung: analysis.clip(step * _RUNG**rung))

    def allowed(rung: int) -> bool:
        size = step * _RUNG**rung
        return analysis.can_round(size) and size <= _COARSEST_STEP * analysis.tolerance

    rung = 0
    while excess and (over := excess(clip(rung))) > 1:
        rung -= math.ceil(math.log(over, _RUNG))  # normals turn in proportion to the step
        if not allowed(rung):
            return analysis.exact(), step
    for way in (1, -1):
        while allowed(rung + way) and clip(rung + way).bits() < clip(rung).bits():
            if excess and excess(clip(rung + way)) > 1:
                break
            rung += way
    return clip(rung), step * _RUNG**rung
