"""One field: rows of values on the elements of a patch, bit for bit.

Its `layout` leaves some rows to store. Those become `integers`, which are coded against a `prediction`.
The encoder tries the likely ways at each stage, and keeps the one that it estimates to be the smallest.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints
from ..coding.entropy import Decoder
from ..coding.lists import Plan, plan_list, read_list, read_rows, rough_bits
from ..coding.series import read_number
from ..errors import DamagedFileError
from .alphabet import Alphabet
from .integers import as_integers, keys_of, mask_of, read_mask, read_values, values_of
from .layouts import FieldLayout
from .normals import are_on_sphere, plan_normals, read_normals
from .prediction import Predictor

_CONSTANT, _PREDICTED, _NORMALS = range(3)
_LIST_BITS = 24  # what a list costs before its first value
_DOUBT = 4  # bits, times the root of the count: how much a rough size misses in a very regular field
_LOOP_SHARE = 1.02  # a predictor that is slow to undo has to be this much better
_FINALISTS, _FINAL_MARGIN = 4, 1.15  # the ways that are planned in full, if their rough sizes are this near the best

# With so many bits a value, a field is irregular: its rough sizes are close, and its best predictors stay the best.
_IRREGULAR, _IRREGULAR_MARGIN, _KEPT_PREDICTORS = 4, 1.02, 3


@dataclass(frozen=True)
class _Way:
    """To write a field: its layout, then `head`, the lists of `residuals` and `tail`."""

    form: int
    layout: FieldLayout
    head: Plan
    residuals: list[Ints]
    tail: Plan
    share: float = 1.0
    predictor: Predictor | None = None

    @cached_property
    def residual_bits(self) -> float:
        return sum(map(rough_bits, self.residuals))

    @cached_property
    def rough_bits(self) -> float:
        fixed = self.layout.plan + self.head + self.tail
        return self.share * (fixed.bits + self.residual_bits + _LIST_BITS * len(self.residuals))

    @property
    def is_irregular(self) -> bool:
        return self.residual_bits > _IRREGULAR * sum(one.size for one in self.residuals)

    @cached_property
    def plan(self) -> Plan:
        return sum(map(plan_list, self.residuals), Plan((self.form,)) + self.layout.plan + self.head) + self.tail


def plan_field(values: NDArray[Any], whole: FieldLayout) -> Plan:
    """`values` is (elements, channels)."""
    if not len(values):
        return Plan()
    keys = keys_of(values)
    if (keys == keys[0]).all():
        return Plan((_CONSTANT,)) + plan_list(keys[0])
    best: list[_Way] = []
    for layout in whole.choices(keys):
        for way in _ways(values[layout.stored], layout, best):
            best[:] = sorted([*best, way], key=lambda way: way.rough_bits)[:_FINALISTS]
    margin = (_IRREGULAR_MARGIN if best[0].is_irregular else _FINAL_MARGIN) * best[0].rough_bits
    margin += 0 if best[0].is_irregular else _DOUBT * math.sqrt(len(best[0].layout.stored) * keys.shape[1])
    finalists = (way for way in best if way.rough_bits <= margin)
    return min(finalists, key=lambda way: way.share * way.plan.bits).plan


def read_field(source: Decoder, channels: int, dtype: type[np.generic], whole: FieldLayout) -> NDArray[Any]:
    if not len(whole.rows):
        return np.zeros((0, channels), dtype)
    form = read_number(source, _NORMALS)
    if form == _CONSTANT:
        return np.tile(values_of(read_list(source, channels), dtype), (len(whole.rows), 1))
    layout = whole.read(source)
    if not len(layout.stored) or (form == _NORMALS and not _may_be_normals(layout, channels, dtype)):
        raise DamagedFileError("a field is coded wrongly")
    if form == _NORMALS:
        stored = read_normals(source, len(layout.stored), layout.patch, layout.corner_rows)
    else:
        stored = read_values(source, _read_integers(source, channels, layout), layout.stored_owners, dtype)
    return np.vstack([stored, np.zeros((1, channels), dtype)]).take(layout.rows, 0)


def _may_be_normals(layout: FieldLayout, channels: int, dtype: type[np.generic]) -> bool:
    return layout.patch.has_rest and len(layout.corner_rows) > 0 and (channels, dtype) == (3, np.float32)


def _ways(values: NDArray[Any], layout: FieldLayout, best: list[_Way]) -> Iterator[_Way]:
    """Those that are worth an estimate. The caller keeps the `best` so far up to date."""
    if _may_be_normals(layout, values.shape[1], values.dtype.type) and are_on_sphere(values):
        yield _Way(_NORMALS, layout, *plan_normals(values, layout.patch, layout.corner_rows))
    whole, tail = as_integers(values, layout.stored_owners)
    varying = np.ptp(whole, axis=0) > 0
    head = Plan((mask_of(varying),)) + plan_list(whole[0, ~varying])
    if not varying.any():
        yield _Way(_PREDICTED, layout, head, [], tail)
        return
    for alphabet, symbols in Alphabet.choices(whole[:, varying]):
        described = head + alphabet.plan()
        for predictor in _likely_predictors(layout, best):
            stencil = layout.neighbourhood.stencil(predictor)
            residuals = stencil.residuals(symbols, alphabet.sizes)
            lists, share = [residuals[part] for part in stencil.parts], 1 if stencil.others is None else _LOOP_SHARE
            yield _Way(_PREDICTED, layout, described + Plan((predictor,)), lists, tail, share, predictor)


def _likely_predictors(layout: FieldLayout, best: list[_Way]) -> list[Predictor]:
    ranked = list(dict.fromkeys(way.predictor for way in best if way.predictor is not None))
    return ranked[:_KEPT_PREDICTORS] if ranked and best[0].is_irregular else layout.neighbourhood.predictors


def _read_integers(source: Decoder, channels: int, layout: FieldLayout) -> Ints:
    whole, varying = np.zeros((len(layout.stored), channels), np.int64), read_mask(source, channels)
    whole[:, ~varying] = read_list(source, int((~varying).sum()))
    if varying.any():
        residuals = whole[:, varying]
        alphabet = Alphabet.read(source, len(whole), residuals.shape[1])
        stencil = layout.neighbourhood.stencil(Predictor(read_number(source, max(layout.neighbourhood.predictors))))
        for part in stencil.parts:
            residuals[part] = read_rows(source, *residuals[part].shape)
        whole[:, varying] = alphabet.integers(stencil.symbols(residuals, alphabet.sizes))
    return whole
