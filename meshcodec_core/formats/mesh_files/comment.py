"""The comment that opens each OBJ, PLY and MTL file of ours. It holds the timing, and tells our files from others'."""

import re
from collections.abc import Mapping
from pathlib import Path

from ...animation import Animation

_TIMING = "fps", "frame_start", "frame_step", "unit_scale"
_COMMENT = re.compile(
    b"MeshCodec"
    + b"".join(rb" %s=(-?\d+\.?\d*(?:e[-+]\d+)?)" % key.encode() for key in _TIMING)
    + rb"(?: numbered=(\d{1,18}))?"
)
_WITHIN = 512  # bytes from the start


def comment(first: Animation, numbered: int) -> str:
    """`numbered` is how many frames the file is one of, or 0 if the user named this very file."""
    return "MeshCodec" + "".join(f" {key}={getattr(first, key)!r}" for key in _TIMING) + f" {numbered=}"


def commented_timing(text: bytes) -> dict[str, float]:
    """Animation's keywords, if the text opens with a `comment`."""
    found = _COMMENT.search(text, 0, _WITHIN)
    return dict(zip(_TIMING, map(float, found.groups()[:-1]), strict=True)) if found else {}


def commented_numbers(path: Path, otherwise: int) -> range | None:
    """The numbers of the frames that were written with this file, or None if it is not ours.

    Release 1 does not say how many there are; they are then taken to be `otherwise`.
    """
    if not path.is_file():
        return None
    with path.open("rb") as file:
        text = file.read(_WITHIN)
    if not (found := _COMMENT.search(text)):
        return None
    start = first_number(commented_timing(text))
    return range(start, start + int(found.groups()[-1] or otherwise))


def numbered_by_frame(timing: Mapping[str, float]) -> bool:
    """Whether files can carry the numbers of frames with this timing. If not, they count from 1."""
    return timing["frame_step"] == 1 and timing["frame_start"].is_integer() and 0 <= timing["frame_start"] < 1e9


def first_number(timing: Mapping[str, float]) -> int:
    return int(timing["frame_start"]) if numbered_by_frame(timing) else 1
