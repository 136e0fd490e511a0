"""The files that a page carries."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..animation import FrameSource
from ..animation.extras import is_for_delivery
from ..decoding.decode import open_objects
from ..decoding.inspection import info
from ..delivery import delivery_source
from ..encoding.encode import encode
from ..errors import InputError
from ..limits import Limits

_FINER = 20  # the original's copy errs this much less than the shot, which is under one shade of the heat map
_FOR_AN_EXACT_SHOT = "0.001%"


def encode_for_web(sources: Sequence[FrameSource], **keywords: Any) -> bytes:
    """In the order for delivery, since faces are otherwise most of a page."""
    return encode([_delivered(source) for source in sources], **keywords)


def original_copy(shot: bytes, originals: Sequence[FrameSource], limits: Limits) -> bytes:
    """`originals` with next to no loss, and with their vertices in the order that `shot` has."""
    objects = open_objects(shot, instances=True, limits=limits)
    if len(objects) != len(originals):
        raise InputError(f"the source has {len(originals)} objects and the shot {len(objects)}, so they do not compare")
    ordered = [
        _delivered(original) if is_for_delivery(one.first.extras) else original
        for one, original in zip(objects, originals, strict=True)
    ]
    for one, original in zip(objects, ordered, strict=True):
        if _counts(one) != _counts(original) or not np.array_equal(
            one.first.faces.corners, original.first.faces.corners
        ):
            raise InputError(f"the source of {one.first.name or 'the shot'} has other frames, vertices or faces")
    error = max(one.max_error or 0 for one in info(shot, limits=limits).objects)
    return encode(ordered, max_error=error / _FINER or _FOR_AN_EXACT_SHOT)


def _delivered(source: FrameSource) -> FrameSource:
    return source if is_for_delivery(source.first.extras) else delivery_source(source)


def _counts(source: FrameSource) -> tuple[str, int, int]:
    return source.first.kind, source.frame_count, source.first.vertex_count
