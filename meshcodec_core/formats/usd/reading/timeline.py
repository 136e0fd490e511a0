"""The time codes at which a stage is sampled."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....animation.source import Read
from ....arrays import Floats
from ....errors import InputError
from ....limits import Limits
from ..conventions import OWN

_SAME_FRAME = 1e-3  # converters leave their time codes this far from whole frames
_FASTEST_RATE = 240  # more time codes a second than this are ticks, not frames
_MOST_SUBFRAMES = 64


@dataclass(frozen=True)
class Timeline:
    fps: float
    start: float
    step: float
    count: int
    codes_per_frame: float

    def frame(self, index: int) -> float:
        return self.start + index * self.step

    def code(self, index: int) -> float:
        return self.frame(index) * self.codes_per_frame

    def reader(self, value_at: Callable[[int], NDArray[Any]], may_change: bool = True) -> Read:
        """`value_at` takes a frame's index."""
        if not may_change:
            still = value_at(0)
            return lambda start, stop: np.broadcast_to(still, (stop - start, *still.shape))
        return lambda start, stop: np.stack([value_at(index) for index in range(start, stop)])

    def changes(self, read: Read) -> bool:
        """Exporters often repeat one value on every frame."""
        first = read(0, 1).tobytes()
        return any(read(index, index + 1).tobytes() != first for index in range(1, self.count))


def timeline_of(stage: Any, prims: Iterable[Any], limits: Limits) -> tuple[Timeline, list[str]]:
    """Every frame of the stage's range, or every subframe if it has them all. Also the omissions."""
    rate, root = stage.GetTimeCodesPerSecond(), stage.GetRootLayer()
    fps = stage.GetFramesPerSecond() if root.HasFramesPerSecond() or rate > _FASTEST_RATE else rate
    if not (0 < rate < math.inf and 0 < fps < math.inf):
        raise InputError("its frame rate is not a positive number")
    frames = _sampled_codes(prims) * (fps / rate)
    if stage.HasAuthoredTimeCodeRange():
        start, end = sorted(code * (fps / rate) for code in (stage.GetStartTimeCode(), stage.GetEndTimeCode()))
    else:
        start, end = (float(frames[0]), float(frames[-1])) if len(frames) else (1.0, 1.0)
    if not math.isfinite(end - start):
        raise InputError("its time range is not finite")
    is_inside = (frames > start - _SAME_FRAME) & (frames < end + _SAME_FRAME)
    step = _stated_step(root) or _step_of(frames[is_inside] - start, end - start)
    count = math.floor((end - start + _SAME_FRAME) / step) + 1
    limits.check(frames=count)
    omissions = {
        "the time samples outside the stage's range": not is_inside.all(),
        "the time samples between frames": not _lie_on(frames[is_inside] - start, step),
    }
    return Timeline(fps, start, step, count, rate / fps), [phrase for phrase, lost in omissions.items() if lost]


def _sampled_codes(prims: Iterable[Any]) -> Floats:
    codes: set[float] = set()
    for prim in prims:
        for attribute in prim.GetAttributes():
            if attribute.ValueMightBeTimeVarying():
                codes.update(attribute.GetTimeSamples())
    return np.array(sorted(codes))


def _stated_step(layer: Any) -> float | None:
    notes = layer.customLayerData.get(OWN)
    step = notes.get("frame_step") if isinstance(notes, dict) else None
    return step if isinstance(step, float) and 0 < step < math.inf else None


def _step_of(offsets: Floats, length: float) -> float:
    """Samples that only surround each frame, for motion blur, do not make subframes."""
    parts = round((len(offsets) - 1) / length) if length else 1
    return 1 / parts if 1 < parts <= _MOST_SUBFRAMES and _lie_on(offsets, 1 / parts) else 1.0


def _lie_on(offsets: Floats, step: float) -> bool:
    return bool((np.abs(offsets - np.round(offsets / step) * step) < _SAME_FRAME).all())
