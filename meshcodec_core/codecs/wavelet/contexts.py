"""Context coding of the quantised bands (Section III), and the differential coding of the low band (V-D)."""

import numpy as np

from ...arrays import Bools, Ints
from ...coding.entropy import Coder
from ...coding.models import UNIT
from ...coding.signs import HintedModel

_WIDEST_STRIDE = 32
_KINDS = 6


def code_bands(coder: Coder, lengths: list[int], count: int, used: Bools, bands: list[Ints] | None) -> list[Ints]:
    """Each band is (frames, 3, vertices). Sets that are not `used` (bands, 3) are zero and cost nothing."""
    low_model, detail_model = HintedModel(_KINDS), HintedModel(_KINDS)
    result: list[Ints] = [np.zeros((length, 3, count), np.int64) for length in lengths]
    for index, axis in np.argwhere(used).tolist():
        band, known = result[index], None if bands is None else bands[index][:, axis]
        related = [band[:, axis - 1]] if axis else []
        if index > 1:
            coarser = result[index - 1][:, axis]
            related.append(coarser[np.minimum(np.arange(len(band)) // 2, len(coarser) - 1)])
        if index == 0 and known is not None:
            known = np.diff(known, prepend=0)
        guide = sum((UNIT // len(related) * np.abs(each) for each in related), np.zeros_like(band[:, 0]))
        band[:, axis] = _code_set(coder, detail_model if index else low_model, guide, bool(related), known)
    result[0] = result[0].cumsum(2)
    return result


def _code_set(coder: Coder, model: HintedModel, guide: Ints, guided: bool, known: Ints | None) -> Ints:
    """(frames, vertices) every 32nd vertex, then those halfway between, and so on.

    A coefficient's context is its two neighbours in the vertex list, and `guide`: its size in related sets.
    """
    values, count = np.zeros_like(guide), guide.shape[1]

    def code(part: slice, expected: Ints, hints: Ints, kind: int) -> None:
        wanted = None if known is None else known[:, part]
        values[:, part] = model.code(coder, expected, hints, wanted, 2 * kind + guided)

    stride = _WIDEST_STRIDE
    first = slice(0, None, stride)
    code(first, guide[:, first], values[:, first], 0)
    while stride := stride // 2:
        if stride < count:
            part, coded = slice(stride, None, 2 * stride), values[:, :: 2 * stride]
            width = len(range(count)[part])
            left, right = coded[:, :width], np.concatenate([coded[:, 1:], coded[:, -1:]], 1)[:, :width]
            expected = UNIT // 2 * (np.abs(left) + np.abs(right))
            code(part, (3 * expected + guide[:, part]) >> 2 if guided else expected, left + right, 1 + (stride < 4))
    return values
