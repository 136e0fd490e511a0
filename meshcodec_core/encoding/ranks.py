"""Chunks are ordered so that any prefix of a file is worth the most.

First comes what every frame needs; then the clips of all channels, in the order of time; then their refinements,
all advancing together; and last the fixes of refined tiles, which need all of those.
"""

HEADER, SURFACE, STILL, REFINEMENTS, LATE_FIXES = -2, -1, 1, 3, 4
_CLIPS = 2


def clip_rank(first_frame: int, frames: int) -> float:
    return _CLIPS + first_frame / frames
