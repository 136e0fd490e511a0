"""Animations in, a file out."""

import io
import os
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from typing import IO

from numpy.typing import ArrayLike

from ..animation import Animations, FrameSource
from ..codecs import DEFAULT_CODEC
from ..container.notes import ATTRIBUTE_ERROR
from ..cores import blas
from ..decoding.inspection import FileInfo, info
from ..disk.atomic import replacing
from ..errors import InputError
from ..format_table import format_of
from ..limits import NO_LIMITS
from .assembly import Assembler
from .meeting import meet, precision_for
from .planning import Planner
from .progress import Progress
from .request import Request
from .subjects import sample_count, subjects_of
from .target import Target
from .tiles.scheduling import expect_tiles


def encode(
    animation: Animations,
    codec: str = DEFAULT_CODEC,
    *,
    preset: str | None = None,
    max_error: ArrayLike | None = None,
    normal_error: float | None = None,
    kg_error: float | None = None,
    rate: float | None = None,
    size: int | None = None,
    vertex_group: str | None = None,
    clip_frames: int | None = None,
    attribute_error: float = ATTRIBUTE_ERROR,
    skip_attributes: Iterable[str] = (),
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
    **options: object,
) -> bytes:
    """Compress one object, or a list of them. The result has been decoded and checked against the target.

    Give one target, which is never exceeded; the default is `preset="standard"`:

    preset       "draft", "standard" or "hero": a bound and a normal error that suit the object's size
    max_error    any vertex's distance in any frame: in scene units, as "0.1%" of the largest bounding-box
                 diagonal of any frame, or as an array with a distance for each vertex
    normal_error degrees within which 99% of the normals stay; alone, or beside `max_error`
    kg_error     Karni and Gotsman's error, in percent
    rate         geometry bits per vertex per frame
    size         the whole file, in bytes

    vertex_group the attribute whose weights make a bound up to ten times finer
    clip_frames  the longest clip, if it should be shorter than the codec likes
    attribute_error
                 how far an animated float attribute may be off, as a share of its range; 0 keeps it exactly
    skip_attributes
                 the attributes, UV maps and colours to leave out, by name or by a pattern with *
    executor     runs the tiles, in place of this process or the workers of `using_cores`; the bytes are the same
    progress     is called with 0 to 1, and may raise to cancel
    options      the codec's own
    """
    target, out = Target.of(max_error, kg_error, rate, size, preset, normal_error), io.BytesIO()
    request = Request.of(codec, options, target, clip_frames, attribute_error, skip_attributes, vertex_group, executor)
    _write(out, animation, request, progress)
    return out.getvalue()


def encode_file(
    animation: Animations,
    path: str | os.PathLike[str],
    codec: str = DEFAULT_CODEC,
    *,
    overwrite: bool = True,
    preset: str | None = None,
    max_error: ArrayLike | None = None,
    normal_error: float | None = None,
    kg_error: float | None = None,
    rate: float | None = None,
    size: int | None = None,
    vertex_group: str | None = None,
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
    target = Target.of(max_error, kg_error, rate, size, preset, normal_error)
    request = Request.of(codec, options, target, clip_frames, attribute_error, skip_attributes, vertex_group, executor)
    check_compressed_name(path)
    with replacing(path, overwrite) as out:
        _write(out, animation, request, progress)
        out.flush()
        return info(out.name, limits=NO_LIMITS)


def check_compressed_name(path: str | os.PathLike[str]) -> None:
    """Compressed data under another format's name would be misread later, or replace its own source."""
    if os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{path} is a folder; give the file's name too")
    if format_of(path):
        raise InputError(f"{path} names another format; compressed files end in .mcodec")


def _write(out: IO[bytes], animation: Animations, request: Request, report: Callable[[float], None] | None) -> None:
    sources = FrameSource.all_of(animation)
    if not sources:
        raise InputError("there is no object to compress")
    progress = Progress(report, sample_count(sources))
    if request.executor is None:
        expect_tiles(sample_count(sources))
    with blas.limited(1):  # or the bytes would depend on the number of cores
        subjects = subjects_of(sources, request.skipped, progress.surveyed)
        precision = precision_for(request, subjects)
        assembler = Assembler(Planner(precision.bounds, request, progress).plan(subjects), request, progress)
        assembler.finish(meet(assembler, precision, request, progress), out)
    progress.finished()
