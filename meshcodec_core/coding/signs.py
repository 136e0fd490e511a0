"""Coding for integers whose signs can be guessed as well as their sizes."""

import numpy as np

from ..arrays import Ints
from .entropy import Coder
from .models import SCALES, Model, scale_context

_SURENESS = 7  # classes of hint, and of magnitude, that tell how far a hint can be trusted
_CLASSES = np.array([0, 1, 2, 3, 3, 4, 4, 4, 5, 5, 5, 5, 5, 5, 5, 5, 6])


class HintedModel:
    """A magnitude in the context of its expected size, then whether its sign is that of a hint."""

    def __init__(self, kinds: int = 1) -> None:
        self._magnitudes = Model(kinds * SCALES, signed=False, scaled=True)
        self._signs = Model(_SURENESS**2, signed=False)

    def code(self, coder: Coder, expected: Ints, hints: Ints, values: Ints | None, kind: int = 0) -> Ints:
        """`expected` is as for `scale_context`. `hints` is about twice the likely value, or 0 for no idea."""
        contexts = scale_context(expected) + kind * SCALES
        result = coder.code(self._magnitudes, contexts, None if values is None else np.abs(values)).ravel()
        used = np.flatnonzero(result > 0)
        magnitudes, hints = result[used], hints.ravel()[used]
        contexts = _SURENESS * _CLASSES.take(np.abs(hints), mode="clip") + _CLASSES.take(magnitudes, mode="clip")
        surprises = None if values is None else ((values.ravel()[used] < 0) ^ (hints < 0)).view(np.int8)
        negative = (coder.code(self._signs, contexts, surprises) & 1) ^ (hints < 0)
        result[used] = magnitudes * (1 - 2 * negative)
        return result.reshape(expected.shape)
