"""What formats that hold only float32 positions, frame after frame, have in common."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...animation import Animation, FrameSource
from ...errors import InputError
from ..losses import warn_of_losses
from ..omissions import Omissions
from ..raw import position_reader, raw_frames

POSITION_BYTES = 12


@dataclass(frozen=True)
class Positions:
    """Where they lie in a file."""

    offset: int
    frames: int
    vertices: int
    byte_order: str

    def source(self, path: Path, omissions: Omissions, **timing: Any) -> FrameSource:
        raw = raw_frames(path, self.offset, (self.vertices, 3), np.dtype(f"{self.byte_order}f4"))
        read = position_reader(path, raw, omissions)
        return omissions.attached(FrameSource(Animation(read(0, 1), name=path.stem, **timing), self.frames, read))


def cut_off(held_bytes: int, frames: int, vertices: int) -> InputError:
    """The error for a cache whose positions end after `held_bytes`."""
    frame = max(held_bytes, 0) // (POSITION_BYTES * vertices)
    return InputError(
        f"the file is cut off in frame {frame} (counted from 0): its header says {frames} frames of {vertices} vertices"
    )


def warn_of_surface(first: Animation, label: str) -> None:
    """Faces, and what lies on them, go unsaid: a cache is meant for a mesh that has them."""
    warn_of_losses(first, label, (), {"the curves": first.kind == "CURVES"})
