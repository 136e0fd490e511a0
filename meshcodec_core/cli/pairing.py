"""The objects of two files side by side, where an exporter may have changed their order, axes and unit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..animation import Animation, FrameSource
from ..arrays import Floats


def in_order_of(names: Sequence[str], sources: Sequence[FrameSource]) -> list[FrameSource]:
    """The sources with these names. If the names do not tell which those are, all of them as they stand."""
    named = {source.first.name: source for source in sources}
    is_clear = len(named) == len(sources) and len(set(names)) == len(names) and set(names) <= named.keys()
    return [named[name] for name in names] if is_clear else list(sources)


def in_space_of(model: Animation, source: FrameSource, with_unit: bool) -> FrameSource:
    """`source`, whose positions are read with the up axis of `model`, and perhaps in its unit."""
    scale = source.first.unit_scale / model.unit_scale if with_unit else 1.0
    turns = {("Y", "Z"): ([0, 2, 1], [1, -1, 1]), ("Z", "Y"): ([0, 2, 1], [1, 1, -1])}
    order, signs = turns.get((source.first.up_axis or "", model.up_axis or ""), ([0, 1, 2], [1, 1, 1]))

    def read(start: int, stop: int) -> Floats:
        return (source.read(start, stop)[..., order] * np.multiply(signs, scale)).astype(np.float32)

    return replace(source, read=read)
