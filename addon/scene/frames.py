"""The frames that are sampled."""

import math
from typing import NamedTuple

from meshcodec_core import InputError


class FrameRange(NamedTuple):
    """Both ends are included."""

    start: float
    end: float
    step: float

    def frames(self) -> list[float]:
        if not (self.start <= self.end and self.step > 0):
            raise InputError(f"there are no frames from {self.start:g} to {self.end:g} in steps of {self.step:g}")
        count = math.floor((self.end - self.start) / self.step + 1e-6) + 1
        return [round(self.start + index * float(self.step), 6) for index in range(count)]
