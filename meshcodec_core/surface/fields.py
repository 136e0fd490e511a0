"""One field: rows of values on the elements of a patch, bit for bit.

Its `layout` leaves some rows to store. Those become `integers`, which are coded against a `prediction`.
The encoder tries the likely ways at each stage, and keeps the one that it estimates to be the smallest.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints
from ..coding.entropy import Decoder, Encoder
from ..coding.lists import read_list, read_rows, rough_bits, write_list
from ..coding.series import read_number, write_number
from ..errors import DamagedFileError
from .integers import Alphabet, Lattice, keys_of, read_values, values_of
from .layouts import Layout
from .normals import Normals, read_normals
from .prediction import Predictor

_CONSTANT, _PREDICTED, _NORMALS = range(3)
_LIST_BITS = 24  # what a list costs before its first value
_LOOP_BITS = 0.02  # a row: a predictor that is slow to undo has to be this much better


@dataclass(frozen=True)
class _Predicted:
    values: NDArray[Any]
    lattice: Lattice
    alphabet: Alphabet
    predictor: Predictor
    lists: list[Ints]
    bits: float

    def write(self, out: Encoder) -> None:
        self.alphabet.write(out)
        write_number(out, self.predictor)
        for residuals in self.lists:
            write_list(out, residuals)
        self.lattice.write(out, self.values)


def write_field(out: Encoder, values: NDArray[Any], whole: Layout) -> None:
    """`values` is (elements, channels)."""
    if not len(values):
        return
    keys = keys_of(values)
    if (keys == keys[0]).all():
        write_number(out, _CONSTANT)
        write_list(out, keys[0])
        return
    ways = (
        (layout, min(_codings(values[layout.stored], layout), key=lambda way: way.bits))
        for layout in whole.choices(keys)
    )
    layout, coding = min(ways, key=lambda way: sum(map(rough_bits, way[0].lists)) + way[1].bits)
    write_number(out, _NORMALS if isinstance(coding, Normals) else _PREDICTED)
    layout.write(out)
    coding.write(out)


def read_field(source: Decoder, channels: int, dtype: type[np.generic], whole: Layout) -> NDArray[Any]:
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


def _may_be_normals(layout: Layout, channels: int, dtype: type[np.generic]) -> bool:
    return layout.patch.has_rest and len(layout.corner_rows) > 0 and (channels, dtype) == (3, np.float32)


def _codings(values: NDArray[Any], layout: Layout) -> Iterator[_Predicted | Normals]:
    if _may_be_normals(layout, values.shape[1], values.dtype.type) and Normals.fit(values):
        yield Normals(values, layout.patch, layout.corner_rows)
    lattice = Lattice.of(values, layout.stored_owners)
    stencils = {predictor: layout.neighbourhood.stencil(predictor) for predictor in layout.neighbourhood.predictors}
    for alphabet, symbols in Alphabet.choices(lattice.whole):
        varying, overhead = alphabet.sizes > 1, alphabet.bits
        for predictor, stencil in stencils.items():
            residuals = stencil.residuals(symbols[:, varying], alphabet.sizes[varying])
            lists = [residuals[part] for part in stencil.parts]
            bits = sum(rough_bits(one) + _LIST_BITS for one in lists) + _LOOP_BITS * len(values) * (
                stencil.others is not None
            )
            yield _Predicted(values, lattice, alphabet, predictor, lists, overhead + bits)


def _read_integers(source: Decoder, channels: int, layout: Layout) -> Ints:
    count = len(layout.stored)
    alphabet = Alphabet.read(source, count, channels)
    stencil = layout.neighbourhood.stencil(Predictor(read_number(source, max(layout.neighbourhood.predictors))))
    symbols, varying = np.zeros((count, channels), np.int64), alphabet.sizes > 1
    if varying.any():
        residuals = symbols[:, varying]
        for part in stencil.parts:
            residuals[part] = read_rows(source, *residuals[part].shape)
        symbols[:, varying] = stencil.symbols(residuals, alphabet.sizes[varying])
    return alphabet.integers(symbols)
