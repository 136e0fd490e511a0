"""Whether a file is sound, and whether it holds all that its source does."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..animation import Animation, Animations, FrameSource
from ..animation.attributes import AXES, TRANSFORM, described
from ..animation.extras import DELIVERY, is_for_delivery
from ..animation.instances import realized
from ..animation.source import block_spans, reporting
from ..container.chunks import Data
from ..container.notes import ATTRIBUTE_ERROR
from ..delivery import delivery_source
from ..errors import InputError, MeshCodecError
from ..limits import DEFAULT_LIMITS, Limits
from ..metrics import Comparison, compare
from .inspection import stored_omissions
from .opening import all_readers, open_contents
from .reader import ObjectReader

_DRIFT = 0.01  # another machine's decode may exceed the error that was measured by this share
_GIVEN_UP = "the order of vertices and faces, and the exact UVs, normals and colours, which delivery gives up"
_PARTS = {  # of an `Animation`, as an omission names them
    "fps": "the frame rate",
    "frame_start": "the first frame's number",
    "frame_step": "the frame step",
    "unit_scale": "the unit",
    "up_axis": "the up axis",
    "kind": "the kind of object",
    "loose_edges": "the loose edges",
    "curve_sizes": "the curves",
    "sharp_edges": "the sharp edges",
    "smooth": "the smooth shading",
    "materials": "the material slots",
    "material_indices": "the faces' materials",
    "material_looks": "the materials' looks",
    "parents": "the parents",
    "collections": "the collections",
}


def verify(
    data: Data,
    against: Animations | None = None,
    *,
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], None] | None = None,
) -> list[Comparison]:
    """Decode all of a file, a clip at a time, and raise if any of it is damaged.

    With `against`, the source of each object, also raise unless the faces are the source's and the error is what the
    file says. Returns a comparison for each source, whose `omissions` are what it holds and the file does not.
    A file for delivery is compared with what `for_delivery` makes of the source, so vertices count in its order.
    """
    contents = open_contents(data, limits)
    readers = all_readers(contents)
    sources = [] if against is None else FrameSource.all_of(against)
    if against is not None and len(sources) != len(readers):
        raise InputError(f"{contents.file.label} holds {len(readers)} objects, but {len(sources)} sources were given")
    comparisons, count = [], len(readers)
    for done in range(count):
        reader = readers.pop(0)  # and with it the clips that it keeps
        decoded = reporting(reader.source(), progress or (lambda share: None), done, count)
        if sources:
            comparisons.append(_compared(reader, sources[done], decoded))
        if not sources or decoded.attributes:
            _read_through(decoded, positions=not sources)
    contents.file.check_all()
    return comparisons


def _read_through(source: FrameSource, positions: bool = True) -> None:
    for span in block_spans(source.frame_count, source.first.vertex_count):
        for read in (*[source.read] * positions, *source.attributes.values()):
            read(*span)
    for shape in source.shapes:
        _read_through(shape)


def _compared(reader: ObjectReader, source: FrameSource, decoded: FrameSource) -> Comparison:
    label = reader.contents.file.label
    mismatch = f"{label} does not match the source of {reader.header.name or reader.index!r}"
    if not (measured := reader.contents.measured(reader.index)):
        raise MeshCodecError(f"{label} was trimmed, so it promises no error to check; `compare` measures it")
    delivered = is_for_delivery(decoded.first.extras) and not is_for_delivery(source.first.extras)
    if delivered:
        source = delivery_source(source if decoded.shapes else realized(source))
    if len(source.shapes) != len(decoded.shapes):
        source, decoded = realized(source), realized(decoded)
    comparison = compare(source, decoded)
    pairs = [(source, decoded), *zip(source.shapes, decoded.shapes, strict=True)]
    if any(len(own.first.faces) and own.first.faces != other.first.faces for own, other in pairs):
        raise MeshCodecError(f"{mismatch}: the faces differ")
    worst = source.read(comparison.worst_frame, comparison.worst_frame + 1)[0, comparison.worst_vertex]
    allowed = measured.max_error * (1 + _DRIFT) + (float(np.abs(np.spacing(worst)).sum()) if measured.max_error else 0)
    if comparison.max_error > allowed:
        raise MeshCodecError(
            f"{mismatch}: vertex {comparison.worst_vertex} is {comparison.max_error:.4g} away in frame "
            f"{comparison.worst_frame}, and the file promises {measured.max_error:.4g}"
        )
    share = reader.header.notes.get("attribute_error", ATTRIBUTE_ERROR)
    omissions = [*stored_omissions(reader), *(omission for pair in pairs for omission in _lacking(*pair, share))]
    if delivered:
        omissions.append(_GIVEN_UP)
    if source.rounding.distance > measured.max_error * (1 + _DRIFT):
        omissions.append(f"the positions' precision: float32 moves them by up to {source.rounding.distance:.2g}")
    return replace(comparison, omissions=tuple(dict.fromkeys(omissions)))


def _lacking(source: FrameSource, decoded: FrameSource, share: float) -> Iterator[str]:
    """What the source's reader left out, and what it read that the file does not have, or has otherwise."""
    given, kept, blank = source.first, decoded.first, Animation(np.zeros((1, 1, 3)))
    for name, phrase in _PARTS.items():
        if not any(_equal(getattr(given, name), getattr(other, name)) for other in (kept, blank)):
            yield phrase
    for name, uvs in given.uv_maps.items():
        if not _equal(uvs, kept.uv_maps.get(name)):
            yield f'the UV map "{name}"'
    for name, color in given.colors.items():
        if name not in kept.colors or not all(map(_equal, vars(color).values(), vars(kept.colors[name]).values())):
            yield f'the colours "{name}"'
    for name in given.attributes:
        if name not in kept.attributes or not _attribute_matches(name, source, decoded, share):
            yield described(name)
    for program, settings in given.extras.items():
        if program != DELIVERY and not _holds(kept.extras.get(program), settings):
            yield f'the settings for "{program}"'
    yield from source.omissions


def _holds(kept: Any, given: Any) -> bool:
    """Of plain data. The file may have more."""
    if isinstance(kept, dict) and isinstance(given, dict):
        return all(key in kept and _holds(kept[key], value) for key, value in given.items())
    return kept == given


def _attribute_matches(name: str, source: FrameSource, decoded: FrameSource, share: float) -> bool:
    given, kept = source.first.attributes[name], decoded.first.attributes[name]
    if (given.domain, given.type, given.values.shape) != (kept.domain, kept.type, kept.values.shape):
        return False
    if name == AXES or (name == TRANSFORM and given.animated):  # these are as exact as the positions need
        return True
    if not given.animated:
        return _equal(given.values, kept.values)
    low, high, error = np.inf, -np.inf, 0.0
    for span in block_spans(source.frame_count, given.values.size // 3):
        own, other = source.read_attribute(name, *span), decoded.read_attribute(name, *span)
        if own.size:
            low, high = min(low, float(own.min())), max(high, float(own.max()))
        if not _equal(own, other):
            error = np.maximum(error, np.abs(own.astype(np.float64) - other).max())
    return not error or bool(given.values.dtype == np.float32 and error <= share * (1 + _DRIFT) * (high - low))


def _equal(a: Any, b: Any) -> bool:
    if isinstance(a, np.ndarray) and isinstance(b, np.ndarray):
        return np.array_equal(a, b, equal_nan=a.dtype.kind == "f")
    return type(a) is type(b) and a == b
