"""Animations in, a file out."""

import io
import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from pathlib import Path
from typing import IO

from ..animation import Animations, FrameSource
from ..codecs import DEFAULT_CODEC
from ..container.notes import ATTRIBUTE_ERROR
from ..decoding.inspection import FileInfo, info
from ..disk.atomic import replacing
from ..errors import InputError
from .assembly import Assembler
from .bounds import bounds_for
from .meeting import meet
from .planning import Planner
from .progress import Progress
from .request import Request
from .subjects import sample_count, subjects_of
from .target import Target

_OTHER_FORMATS = ".npz", ".pc2", ".mdd", ".obj", ".ply", ".blend", ".abc"


def encode(
    animation: Animations,
    codec: str = DEFAULT_CODEC,
    *,
    max_error: float | str | None = None,
    kg_error: float | None = None,
    rate: float | None = None,
    size: int | None = None,
    clip_frames: int | None = None,
    attribute_error: float = ATTRIBUTE_ERROR,
    skip_attributes: Iterable[str] = (),
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
    **options: object,
) -> bytes:
    """Compress one object, or a list of them. The result has been decoded and checked against the target.

    Give one target, which is never exceeded; the default is `max_error="0.1%"`:

    max_error    any vertex's distance in any frame: in scene units, or as "0.1%" of the largest
                 bounding-box diagonal of any frame
    kg_error     Karni and Gotsman's error, in percent
    rate         geometry bits per vertex per frame
    size         the whole file, in bytes

    clip_frames  the longest clip, if it should be shorter than the codec likes
    attribute_error
                 how far an animated float attribute may be off, as a share of its range; 0 keeps it exactly
    skip_attributes
                 the attributes, UV maps and colours to leave out, by name or by a pattern with *
    executor     runs the clips; the bytes are the same with or without one
    progress     is called with 0 to 1, and may raise to cancel
    options      the codec's own
    """
    target, out = Target.of(max_error, kg_error, rate, size), io.BytesIO()
    request = Request.of(codec, options, target, clip_frames, attribute_error, skip_attributes, executor)
    _write(out, animation, request, progress)
    return out.getvalue()


def encode_file(
    animation: Animations,
    path: str | os.PathLike[str],
    codec: str = DEFAULT_CODEC,
    *,
    overwrite: bool = True,
    max_error: float | str | None = None,
    kg_error: float | None = None,
    rate: float | None = None,
    size: int | None = None,
    clip_frames: int | None = None,
    attribute_error: float = ATTRIBUTE_ERROR,
    skip_attributes: Iterable[str] = (),
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
    **options: object,
) -> FileInfo:
    """Like `encode`, into a file. An existing one is replaced only once the new one is whole and has been read back.

    Without `overwrite`, an existing file is an error.
    """
    target = Target.of(max_error, kg_error, rate, size)
    request = Request.of(codec, options, target, clip_frames, attribute_error, skip_attributes, executor)
    check_compressed_name(path)
    with replacing(path, overwrite) as out:
        _write(out, animation, request, progress)
        out.flush()
        return info(out.name)


def check_compressed_name(path: str | os.PathLike[str]) -> None:
    """Compressed data under another format's name would be misread later, or replace its own source."""
    if os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{path} is a folder; give the file's name too")
    if Path(path).suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{path} names another format; compressed files end in .mcodec")


def _write(out: IO[bytes], animation: Animations, request: Request, report: Callable[[float], None] | None) -> None:
    sources = FrameSource.all_of(animation)
    if not sources:
        raise InputError("there is no object to compress")
    progress = Progress(report, sample_count(sources))
    subjects = subjects_of(sources, request.skipped, progress.surveyed)
    bounds = bounds_for(request.target, subjects)
    plan = Planner(bounds, request, progress.tick).plan(subjects)
    meet(Assembler(plan, request, progress), bounds, request, progress).write(out)
    progress.finished()
