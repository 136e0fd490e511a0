"""What the surfaces of a group of objects carry, bit for bit. docs/spec/surface.md is the specification."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..animation import Animation
from ..animation.attributes import TYPES
from ..coding.binary import Reader, Writer
from ..limits import Limits
from .labels import keywords, labelled, read_label, write_label


def encode_attributes(objects: Sequence[Animation]) -> bytes:
    """Empty if no object has any. Animated attributes are passed over."""
    out, owned = Writer(), [list(labelled(one)) for one in objects]
    for arrays in owned if any(owned) else ():
        out.uint(len(arrays))
        for label, values in arrays:
            write_label(out, label)
            out.uint(len(values))
            out.raw(values.astype(TYPES[label.type].dtype).tobytes())
    return out.finish()


def decode_attributes(data: bytes, bare: Sequence[Animation], limits: Limits) -> list[dict[str, Any]]:
    """Keyword arguments for each `Animation`. Of `bare`, only the counts, faces, loose edges and curves are used."""
    source, result = Reader(data), []
    limits.check(decoded_bytes=len(data))
    for _ in bare:
        arrays = []
        for _ in range(source.uint() if data else 0):
            label = read_label(source)
            dtype, element = TYPES[label.type]
            size = source.uint() * math.prod(element) * np.dtype(dtype).itemsize
            arrays.append((label, np.frombuffer(source.raw(size), dtype).reshape(-1, *element).copy()))
        result.append(keywords(arrays))
    return result
