"""What a target asks of each object, for a host that keeps an animation in another form than a file."""

from collections.abc import Sequence
from typing import NamedTuple

from ..animation import FrameSource
from ..arrays import Floats
from ..codecs import DEFAULT_CODEC
from ..decoding.inspection import info
from .bounds import bounds_for
from .encode import encode
from .meeting import precision_for
from .request import Request
from .subjects import subjects_of
from .target import Target


class Aim(NamedTuple):
    bound: float
    """For the whole object."""
    bounds: Floats | float
    """For each vertex: finer between close layers, and in a vertex group."""
    normal_error: float | None = None
    kg_error: float | None = None


def aims_of(sources: Sequence[FrameSource], target: Target, vertex_group: str | None = None) -> list[Aim]:
    """A target that is no bound stands for the error that its file reaches."""
    if target.kind != "max_error":
        reached = [one.max_error or 0.0 for one in info(encode(sources, **target.keywords())).objects[: len(sources)]]
        return [Aim(error, error, kg_error=target.value if target.kind == "kg_error" else None) for error in reached]
    subjects = subjects_of(sources, (), lambda samples: None)
    precision = precision_for(Request.of(DEFAULT_CODEC, {}, target, None, 0, (), vertex_group, None), subjects)
    pairs = zip(bounds_for(target, subjects, None), precision.bounds[: len(sources)], strict=False)
    return [Aim(float(plain.max()), own, target.normal_error) for plain, own in pairs]
