"""What a file leaves out, gathered for one warning each, however many objects share it."""

from collections import defaultdict
from collections.abc import Sequence

from meshcodec_core import Animation, FrameSource

SHADERS = "the materials' textures and shaders"
DISPLACEMENT = "the displacement by the material"
OF_MATERIALS = SHADERS, DISPLACEMENT
"""How those phrases begin. Nothing of them is missing in a .blend that has the materials."""
OF_OBJECTS = "the object's "
"""How the phrases for an object's own settings begin, which a bake and Onto leave in place."""


def by_omission(sources: Sequence[FrameSource], expected: tuple[str, ...]) -> dict[str, list[Animation]]:
    """The objects that have each phrase, unless it begins with one of `expected`."""
    holders = defaultdict(list)
    for source in sources:
        for phrase in source.omissions:
            if not phrase.startswith(expected):
                holders[phrase].append(source.first)
    return holders
