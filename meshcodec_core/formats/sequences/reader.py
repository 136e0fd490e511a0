"""A numbered run of OBJ or PLY files as one animation. The first file gives the surface."""

from dataclasses import replace
from pathlib import Path

from ...animation import FrameSource
from ...limits import Limits
from ..common import reading
from ..mesh_files.comment import numbered_by_frame
from ..omissions import Omissions
from .frames import Frames
from .numbering import sequence_at
from .writer import refuse_interrupted

_LAST_FRAME = 1_000_000  # a larger number in a name is a date or a clock


def open_frames(path: Path, limits: Limits) -> FrameSource:
    sequence = sequence_at(path)
    files = [file.absolute() for file in sequence.files]
    refuse_interrupted(files[0])
    with reading(path):
        limits.check(frames=len(files))
    omissions = Omissions(sequence.files[0].with_name(sequence.pattern))
    frames = Frames(files, limits, omissions)
    start, step = sequence.frames[0][0], sequence.step(omissions)
    timing = {"frame_start": start, "frame_step": step} if abs(start) < _LAST_FRAME else {}
    if frames.timing:  # written here: its numbers are frames too, unless the start or step did not allow that
        timing = frames.timing | (timing if len(files) > 1 and numbered_by_frame(frames.timing) else {})
    source = frames.source()
    with reading(files[0]):
        first = source.first.replace(name=source.first.name or sequence.name, **timing)
    return omissions.attached(replace(source, first=first))


def open_mesh(path: Path, limits: Limits) -> FrameSource:
    """One file, whatever lies beside it."""
    return Frames([path], limits, Omissions(path)).source()
