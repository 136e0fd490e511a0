"""Geometry in integers below 2^53, which every machine and language works out alike."""

import numpy as np

from ..arrays import Floats, Ints


def leading_bits(vectors: Floats | Ints, largest: Floats | Ints, bits: int) -> Ints:
    """`vectors` (n, 3) times the powers of two that give `largest` (n,) so many `bits`, rounded towards zero."""
    return np.ldexp(vectors, (bits - np.frexp(largest)[1])[:, None]).astype(np.int64)


def largest_part(vectors: Floats | Ints) -> Floats | Ints:
    x, y, z = np.abs(vectors).T
    return np.maximum(np.maximum(x, y), z)


def dot(first: Ints, second: Ints) -> Ints:
    return np.einsum("ij,ij->i", first, second)


def root(squares: Ints) -> Ints:
    """The square root, rounded down, of integers below 2^52. Negative ones give 0."""
    return np.sqrt(np.maximum(squares, 0)).astype(np.int64)


def with_length(vectors: Floats | Ints, length: int) -> Ints:
    """Zero vectors stay zero. `length` is at most 2^24."""
    whole = leading_bits(vectors, largest_part(vectors), 24)
    lengths = np.maximum(root(dot(whole, whole)), 1)[:, None]
    return (whole * length + lengths // 2) // lengths
