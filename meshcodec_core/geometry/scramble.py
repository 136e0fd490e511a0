"""Numbers that look random but follow from integers alone, so that they are the same in every numpy."""

import numpy as np

from ..arrays import Ints


def scramble(keys: Ints) -> Ints:
    """A well-mixed int64 below 2^32 for each of `keys`. Keys below 2^32 never collide."""
    mixed = keys.astype(np.uint32) + np.uint32(0x9E3779B9)
    for multiplier in (0x85EBCA6B, 0xC2B2AE35):
        mixed = (mixed ^ (mixed >> np.uint32(15))) * np.uint32(multiplier)
    return (mixed ^ (mixed >> np.uint32(16))).astype(np.int64)
