"""Lists of edges, in their order and direction."""

import numpy as np

from ..arrays import Ints
from ..coding.entropy import Decoder, Encoder
from ..coding.lists import read_list, rough_bits, write_list
from ..coding.series import read_number, write_number
from ..errors import DamagedFileError

_FORMS = _FROM_FIRST, _FROM_SECOND = range(2)  # what an edge's second vertex is measured from


def write_edges(out: Encoder, edges: Ints) -> None:
    """(n, 2) each first vertex against the one before, and each second against its first or the one before."""
    if len(edges):
        first, second = edges.astype(np.int64).T
        forms = second - first, np.diff(second, prepend=0)
        form = min(_FORMS, key=lambda form: rough_bits(forms[form]))
        write_number(out, form)
        write_list(out, np.diff(first, prepend=0))
        write_list(out, forms[form])


def read_edges(source: Decoder, count: int) -> Ints:
    form = read_number(source, max(_FORMS)) if count else _FROM_FIRST
    first, steps = read_list(source, count).cumsum(), read_list(source, count)
    return np.stack([first, first + steps if form == _FROM_FIRST else steps.cumsum()], 1)


def checked_vertices(indices: Ints, vertex_count: int) -> Ints:
    if indices.size and (indices.min() < 0 or indices.max() >= vertex_count):
        raise DamagedFileError("a vertex index is out of range")
    return indices.astype(np.int32)
