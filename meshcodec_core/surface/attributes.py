"""What the surfaces of a group of objects carry, bit for bit. docs/spec/surface.md is the specification.

The arrays that have one label in several objects are joined into one field. An array that came before,
under any label, is not coded again.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import islice
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..animation import Animation
from ..animation.attributes import REST, TYPES, Domain, domain_size
from ..coding.binary import Reader, Writer
from ..coding.entropy import Decoder, Encoder
from ..coding.lists import read_list, write_list
from ..errors import DamagedFileError
from ..limits import Limits
from .edges import checked_vertices, read_edges, write_edges
from .fields import plan_field, read_field
from .labels import Label, Role, keywords, labelled, read_label, write_label
from .layouts import FieldLayout
from .patch import Patch

Arrays: TypeAlias = dict[int, NDArray[Any]]
"""One label's arrays, by the index of their object."""

_REST = Label(Role.ATTRIBUTE, "POINT", "FLOAT_VECTOR", REST)
_ENTRY_BYTES = 128  # the memory of an array without its values


def encode_attributes(objects: Sequence[Animation]) -> bytes:
    """Empty if no object has any. Animated attributes are passed over."""
    owned = [list(labelled(one)) for one in objects]
    fields: dict[Label, Arrays] = {}
    for index, entries in enumerate(owned):
        for label, values in entries:
            fields.setdefault(label, {})[index] = values
    if not fields:
        return b""
    head, out, places = Writer(), Encoder(), {label: place for place, label in enumerate(fields)}
    head.uint(len(fields))
    for label in fields:
        write_label(head, label)
    write_list(out, np.array([len(entries) for entries in owned]))
    write_list(out, np.diff([places[label] for entries in owned for label, _ in entries], prepend=-1))
    surfaces = _Surfaces(objects, fields.get(_REST, {}))
    gaps = _gaps(values for label in _coded(fields) for values in fields[label].values())
    for label in _coded(fields):
        _write_arrays(out, label, fields[label], list(islice(gaps, len(fields[label]))), surfaces)
    return head.finish() + out.finish()


def decode_attributes(data: bytes, bare: Sequence[Animation], limits: Limits) -> list[dict[str, Any]]:
    """Keyword arguments for each `Animation`. Of `bare`, only the counts, faces, loose edges and curves are used."""
    if not data:
        return [keywords([], one) for one in bare]
    head, budget = Reader(data), _Budget(limits)
    labels = [read_label(head) for _ in range(head.uint(len(data), least=1))]
    source = Decoder(head.rest())
    owned = _read_owned(source, labels, len(bare), budget)
    owners: dict[Label, dict[int, None]] = {label: {} for label in labels}
    for index, own in enumerate(owned):
        for label in own:
            owners[label][index] = None
    fields: dict[Label, Arrays] = {}
    earlier: list[NDArray[Any]] = []
    surfaces = _Surfaces(bare, {})
    for label in _coded(owners):
        fields[label] = _read_arrays(source, label, list(owners[label]), earlier, surfaces, budget)
        if label == _REST:
            surfaces = _Surfaces(bare, fields[label])
    source.finish()
    return [
        keywords([(label, fields[label][index] if label in fields else np.zeros(0)) for label in own], bare[index])
        for index, own in enumerate(owned)
    ]


class _Budget:
    """Counts what all fields together claim."""

    def __init__(self, limits: Limits) -> None:
        self.limits, self._claimed = limits, 0

    def claim(self, size: int) -> None:
        self._claimed += size
        self.limits.check(decoded_bytes=self._claimed)


class _Surfaces:
    """The objects of a group, and what is worked out once for all fields on the same ones."""

    def __init__(self, objects: Sequence[Animation], rests: Arrays) -> None:
        if not all(np.isfinite(rest).all() for rest in rests.values()):
            raise DamagedFileError("the rest shape is not finite")
        self.objects, self._rests = objects, rests
        self._patch, self.count = lru_cache(2)(self._new_patch), cache(self._count)

    def layouts(self, label: Label, owners: list[int]) -> Iterator[tuple[list[int], FieldLayout]]:
        """The `owners` whose rest shape is not known, and then the others."""
        for rested in (False, True):
            if some := [index for index in owners if (index in self._rests and label != _REST) == rested]:
                counts = [self.count(index, label.domain) for index in some]
                yield some, FieldLayout.whole(self._patch(tuple(some), rested), label.domain, counts)

    def _new_patch(self, owners: tuple[int, ...], rested: bool) -> Patch:
        return Patch([self.objects[index] for index in owners], [self._rests[index] for index in owners if rested])

    def _count(self, index: int, domain: Domain) -> int:
        one = self.objects[index]
        return domain_size(domain, one.vertex_count, one.faces, one.loose_edges, len(one.curve_sizes))


def _coded(labels: Iterable[Label]) -> list[Label]:
    """Those that have values. The rest shape is first, since it predicts the others."""
    return sorted((label for label in labels if label.role != Role.MATERIAL), key=lambda label: label != _REST)


def _read_owned(source: Decoder, labels: list[Label], objects: int, budget: _Budget) -> list[list[Label]]:
    """Each object's labels, in order."""
    counts = read_list(source, objects).tolist()
    if min(counts, default=-1) < 0:
        raise DamagedFileError("a number is out of range")
    budget.claim(_ENTRY_BYTES * sum(counts))
    places = read_list(source, sum(counts)).cumsum() - 1
    if not len(places) or places.min() < 0 or places.max() >= len(labels):
        raise DamagedFileError("an attribute has no label")
    return [[labels[place] for place in own.tolist()] for own in np.split(places, np.cumsum(counts)[:-1])]


def _gaps(arrays: Iterable[NDArray[Any]]) -> Iterator[int]:
    """How many places before each of `arrays` the last equal one stands, or 0."""
    last: dict[object, int] = {}
    for place, values in enumerate(arrays):
        content = values.dtype, values.shape, values.tobytes()
        yield place - last.get(content, place)
        last[content] = place


def _write_arrays(out: Encoder, label: Label, arrays: Arrays, gaps: list[int], surfaces: _Surfaces) -> None:
    write_list(out, np.array(gaps))
    fresh = [index for index, gap in zip(arrays, gaps, strict=True) if not gap]
    if label.role == Role.SHARP_EDGES and fresh:
        write_list(out, np.array([len(arrays[index]) for index in fresh]))
        write_edges(out, np.concatenate([arrays[index] for index in fresh]))
        return
    for some, layout in surfaces.layouts(label, fresh):
        values = np.concatenate([arrays[index] for index in some])
        plan_field(values.reshape(len(values), math.prod(TYPES[label.type].shape)), layout).write(out)


def _read_arrays(
    source: Decoder, label: Label, owners: list[int], earlier: list[NDArray[Any]], surfaces: _Surfaces, budget: _Budget
) -> Arrays:
    """They are added to `earlier` too."""
    gaps, (dtype, element) = read_list(source, len(owners)).tolist(), TYPES[label.type]
    fresh = [index for index, gap in zip(owners, gaps, strict=True) if not gap]
    sharp = label.role == Role.SHARP_EDGES
    arrays = _read_sharp_edges(source, fresh, budget) if sharp else _read_fields(source, label, fresh, surfaces, budget)
    for index, gap in zip(owners, gaps, strict=True):
        if not 0 <= gap <= len(earlier):
            raise DamagedFileError("an attribute repeats none")
        if gap:
            budget.claim(earlier[-gap].nbytes)
            arrays[index] = earlier[-gap].copy()
        values = arrays[index]
        if (values.dtype, values.shape) != (
            np.dtype(dtype),
            (len(values) if sharp else surfaces.count(index, label.domain), *element),
        ):
            raise DamagedFileError("an attribute does not fit its object")
        earlier.append(checked_vertices(values, surfaces.objects[index].vertex_count) if sharp else values)
    return arrays


def _read_sharp_edges(source: Decoder, owners: list[int], budget: _Budget) -> Arrays:
    if not owners:
        return {}
    counts = read_list(source, len(owners)).tolist()
    if min(counts) < 0:
        raise DamagedFileError("a number is out of range")
    budget.limits.check(corners=2 * max(counts))
    budget.claim(8 * sum(counts))
    return _split(read_edges(source, sum(counts)).astype(np.int32), owners, counts)


def _read_fields(source: Decoder, label: Label, owners: list[int], surfaces: _Surfaces, budget: _Budget) -> Arrays:
    dtype, element = TYPES[label.type]
    counts, channels = {index: surfaces.count(index, label.domain) for index in owners}, math.prod(element)
    budget.claim(sum(counts.values()) * channels * np.dtype(dtype).itemsize)
    arrays: Arrays = {}
    for some, layout in surfaces.layouts(label, owners):
        values = read_field(source, channels, dtype, layout).reshape(-1, *element)
        arrays |= _split(values, some, [counts[index] for index in some])
    return arrays


def _split(values: NDArray[Any], owners: list[int], counts: list[int]) -> Arrays:
    return dict(zip(owners, np.split(values, np.cumsum(counts)[:-1]), strict=True))
