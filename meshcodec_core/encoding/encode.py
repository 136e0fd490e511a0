"""Animations in, a file out."""

import io
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from numbers import Integral
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO

from ..animation import Animations, FrameSource
from ..codecs import DEFAULT_CODEC, codec_named
from ..container.chunks import ChunkWriter
from ..decoding.inspection import FileInfo, info
from ..disk.atomic import replacing
from ..errors import InputError
from ..tiling.layout import Tile
from .budgets import Budget
from .fitting import Job
from .progress import Progress
from .scheduling import run_jobs
from .survey import Survey
from .target import Target
from .writer import ObjectWriter

_OTHER_FORMATS = ".npz", ".pc2", ".mdd", ".obj", ".ply", ".blend", ".abc"
_SPOOL_BYTES = 64 << 20  # more compressed data than this waits in a temporary file
_READ_ONCE_SAMPLES = 1 << 23  # sources this small are kept in memory between the two passes


def encode(
    animation: Animations,
    codec: str = DEFAULT_CODEC,
    *,
    max_error: float | str | None = None,
    kg_error: float | None = None,
    rate: float | None = None,
    size: int | None = None,
    clip_frames: int | None = None,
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
    executor     runs the clips; the bytes are the same with or without one
    progress     is called with 0 to 1, and may raise to cancel
    options      the codec's own
    """
    out = io.BytesIO()
    _write(out, animation, codec, options, Target.of(max_error, kg_error, rate, size), clip_frames, executor, progress)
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
    executor: Executor | None = None,
    progress: Callable[[float], None] | None = None,
    **options: object,
) -> FileInfo:
    """Like `encode`, into a file. An existing one is replaced only once the new one is whole and has been read back.

    Without `overwrite`, an existing file is an error.
    """
    target = Target.of(max_error, kg_error, rate, size)
    check_compressed_name(path)
    with replacing(path, overwrite) as out:
        _write(out, animation, codec, options, target, clip_frames, executor, progress)
        out.flush()
        return info(out.name)


def check_compressed_name(path: str | os.PathLike[str]) -> None:
    """Compressed data under another format's name would be misread later, or replace its own source."""
    if os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{path} is a folder; give the file's name too")
    if Path(path).suffix.lower() in _OTHER_FORMATS:
        raise InputError(f"{path} names another format; compressed files end in .mcodec")


def _write(
    out: IO[bytes],
    animation: Animations,
    codec_name: str,
    values: dict[str, object],
    target: Target,
    clip_frames: int | None,
    executor: Executor | None,
    report: Callable[[float], None] | None,
) -> None:
    codec = codec_named(codec_name)
    options = codec.configured(**values)
    if clip_frames is not None and not (isinstance(clip_frames, Integral) and clip_frames > 0):
        raise InputError(f"clip_frames must be a whole number above 0, not {clip_frames!r}")
    longest_clip = min(int(clip_frames or codec.clip_frames), codec.clip_frames)
    sources = FrameSource.all_of(animation)
    if not sources:
        raise InputError("there is no object to compress")
    samples = sum(source.frame_count * source.first.vertex_count for source in sources)
    progress = Progress(report, samples)
    with SpooledTemporaryFile(_SPOOL_BYTES) as spool:
        file, writers = ChunkWriter(spool), []
        for owner, source in enumerate(sources):
            source = FrameSource.of(source.load()) if samples <= _READ_ONCE_SAMPLES else source
            writers.append(ObjectWriter(file, owner, source, Survey(source, progress.surveyed), codec, longest_clip))
        budgets = _budgets(target, writers, file.size)

        def jobs(still: bool) -> Iterator[tuple[tuple[int, Tile, int], Job]]:
            for owner, writer in enumerate(writers):
                for tile, job in writer.jobs(still, options, budgets[owner].goal):
                    yield (owner, tile, job.samples), job

        for still in (True, False):
            for (owner, tile, covered), fitted in run_jobs(jobs(still), executor, progress.trying):
                budgets[owner].record(writers[owner].layout, tile, fitted)
                writers[owner].add(tile, fitted)
                progress.fitted(covered)
        for writer, budget in zip(writers, budgets, strict=True):
            budget.check(f"{codec.name} on {writer.name!r}" if writer.name and target.kind != "size" else codec.name)
            writer.finish()
        file.write(out)
    progress.finished()


def _budgets(target: Target, writers: list[ObjectWriter], written: int) -> list[Budget]:
    """Each object's budget. A size is shared by all."""

    def file_overhead(size: float) -> int:
        return written + sum(writer.bytes_to_come(size) for writer in writers)

    def own_budget(writer: ObjectWriter) -> Budget:
        return Budget(target, [(writer.layout, writer.extent)], lambda size: writer.layout_bytes)

    if target.kind == "size":
        return [Budget(target, [(writer.layout, writer.extent) for writer in writers], file_overhead)] * len(writers)
    return [own_budget(writer) for writer in writers]
