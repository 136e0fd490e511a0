"""Spare the page faults of numpy's many temporary arrays."""

from functools import cache

import numpy as np

_LARGEST_REUSED = 31 << 20  # glibc's threshold rises no higher than 32 MB


@cache
def reuse_freed_memory() -> None:
    """glibc maps each large block afresh, until it has seen a larger one freed (mallopt(3), M_MMAP_THRESHOLD).

    So free one, untouched. That spares a sixth of a first decode, and costs nothing with other allocators.
    """
    np.empty(_LARGEST_REUSED, np.uint8)
