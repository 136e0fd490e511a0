"""When each sample of an animation plays."""

from dataclasses import dataclass

import numpy as np

from meshcodec_core.host.work import Floats


@dataclass(frozen=True)
class Timing:
    """Sample i plays at frame `start + i * step`. In a loop, the first sample follows the last one step later."""

    start: float
    step: float
    loop: bool = False

    def frames(self, samples: int) -> Floats:
        """The frame of each sample and, in a loop, the frame at which the first comes back."""
        return self.start + self.step * np.arange(samples + self.loop)

    def scaled(self, factor: float) -> "Timing":
        return Timing(self.start * factor, self.step * factor, self.loop)
