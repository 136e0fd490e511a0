"""The size that a file is compared with, where a person reads the ratio.

`FileInfo.ratio` counts only the positions, so it belittles a file that has animated attributes.
"""

import math

import numpy as np

from ..animation.attributes import TYPES
from ..container.catalogue import MovingAttribute
from ..container.chunks import Data
from ..container.contents import Contents
from ..decoding.inspection import FileInfo
from ..decoding.opening import open_contents
from ..limits import DEFAULT_LIMITS, Limits


def moving_size(data: Data, file: FileInfo, limits: Limits = DEFAULT_LIMITS) -> int:
    """The bytes of a plain cache: the positions and the animated attributes of every frame. `file` describes `data`.

    Transforms do not count, as the positions are in the world.
    """
    contents, total = open_contents(data, limits), file.raw_size
    for owner in contents.listed:
        for index in (owner, *contents.header(owner).shapes):
            header = contents.header(index)
            total += header.frames * sum(_frame_size(contents, index, one) for one in header.moving)
    return total


def _frame_size(contents: Contents, index: int, attribute: MovingAttribute) -> int:
    dtype, shape = TYPES[attribute.type]
    header = contents.header(index)
    counts = {"POINT": header.vertices, "FACE": header.faces, "CORNER": header.corners, "CURVE": header.curves}
    if attribute.domain == "EDGE":  # only the faces tell how many there are
        with contents.file.reading(f"the topology of {contents.label(index)}"):
            topology = contents.topologies(header.group)[contents.members(header.group).index(index)]
        counts["EDGE"] = topology.size_of("EDGE")
    return counts.get(attribute.domain, 0) * math.prod(shape) * np.dtype(dtype).itemsize
