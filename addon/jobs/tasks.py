"""The long calls into the core. For the UI they run in a child process, so this file imports nothing of Blender's.

Each task takes a progress callback first. The frames of animations lie in the job's temporary folder.
"""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import meshcodec_core as mc
from meshcodec_core.host import Target
from meshcodec_core.host.cores import Task, current_crew
from meshcodec_core.host.work import (
    Aim,
    CompactForm,
    Extent,
    MorphBasis,
    Read,
    Spool,
    aims_of,
    compact_form,
    delivery_source,
    encode_for_web,
    is_compressed,
    morph_basis,
    open_objects,
    web_page,
)

T = TypeVar("T")
Progress = Callable[[float], None]

_SECONDS_PER_SAMPLE, _PEAK_PER_SAMPLE = 3e-7, 150  # roughly, for sharing objects among cores; the peak in bytes
_CLIP_SAMPLES = 1 << 23  # the most vertex positions that are worked on at once


def compress(
    progress: Progress,
    originals: Sequence[mc.FrameSource],
    output: Path,
    keywords: dict[str, Any],
    delivery: bool = False,
) -> mc.FileInfo:
    sources = [delivery_source(one) for one in originals] if delivery else originals
    return mc.encode_file(sources, output, progress=progress, **keywords)


def write_page(
    progress: Progress, originals: Sequence[mc.FrameSource], output: Path, title: str, keywords: dict[str, Any]
) -> int:
    return output.write_bytes(web_page(encode_for_web(originals, progress=progress, **keywords), title))


def unpack(progress: Progress, path: Path, folder: Path) -> tuple[list[mc.FrameSource], float]:
    """Read all of any file that the core knows, so that damage is found before the scene is touched.

    Also returns the file's accuracy.
    """
    sources = open_objects(path, instances=True) if is_compressed(path) else [mc.open_frames(path, instances=True)]
    count, unpacked = len(sources), list[mc.FrameSource]()
    with Spool(folder / "unpacked") as spool:
        while sources:  # a source is let go once it is read, and with it the clip that it keeps
            unpacked.append(spool.copy(sources.pop(0), lambda share: progress((len(unpacked) + share) / count)))
    return unpacked, accuracy(path)


def accuracy(path: Path) -> float:
    """The largest error that a file states, or 0."""
    return max(one.max_error or 0.0 for one in mc.info(path).objects) if is_compressed(path) else 0.0


def find_bases(progress: Progress, wanted: Sequence[tuple[Read, int, float]]) -> list[tuple[MorphBasis, float]]:
    """For each reader of positions, count of frames and tolerance: a basis, and the error that it reaches."""
    found: list[tuple[MorphBasis, float]] = []
    for read, frames, tolerance in wanted:
        positions = read(0, frames)
        basis = morph_basis(positions, tolerance, lambda share: progress((len(found) + share) / len(wanted)))
        found.append((basis, basis.error(positions)))
    return found


def find_forms(progress: Progress, wanted: Sequence[tuple[mc.FrameSource, float, float | None]]) -> list[CompactForm]:
    """For each source, tolerance and normal error (None for any): the form that Geometry Nodes play."""
    found: list[CompactForm] = []

    def report(share: float = 0.0) -> None:
        progress((len(found) + share) / len(wanted))

    tasks = (_task(one[0], partial(compact_form, *one), partial(compact_form, *one, report)) for one in wanted)
    for form in current_crew().all(tasks, report):
        found.append(form)
    return found


def accuracies(path: Path) -> list[tuple[float | None, float | None]]:
    """The max error and normal error of each object, as far as a compressed file states them."""
    return [(one.max_error, one.normal_error) for one in mc.info(path).objects] if is_compressed(path) else []


def find_aims(
    progress: Progress,
    cages: Sequence[mc.FrameSource],
    finished: Sequence[mc.FrameSource],
    target: Target,
    group: str | None,
) -> list[Aim]:
    """For each of `cages`. Its bounds shrink if the `finished` surface that is made of it is smaller."""
    aims = []
    for aim, cage, surface in zip(aims_of(cages, target, group), cages, finished, strict=True):
        size = 0.0 if surface is cage else _extent(cage).diagonal
        share = min(_extent(surface).diagonal / size, 1.0) if size else 1.0
        aims.append(aim._replace(bound=share * aim.bound, bounds=share * aim.bounds))
    return aims


class Reached(NamedTuple):
    max_error: float = 0.0
    normal_error: float = 0.0
    kg_error: float = 0.0
    extent: float = 0.0
    """The largest coordinate."""


def measure(progress: Progress, pairs: Sequence[tuple[mc.FrameSource, mc.FrameSource]]) -> list[Reached]:
    """How far the second of each pair is from the first."""
    found: list[Reached] = []
    tasks = (_task(original, partial(mc.compare, original, result)) for original, result in pairs)
    for (original, _), errors in zip(pairs, current_crew().all(tasks), strict=True):
        found.append(Reached(errors.max_error, errors.normal_error, errors.kg_error, _extent(original).reach))
        progress(len(found) / len(pairs))
    return found


def _task(source: mc.FrameSource, call: Callable[[], T], here: Callable[[], T] | None = None) -> Task[T]:
    """For work on all of one object, a clip at a time."""
    samples = source.frame_count * source.first.vertex_count
    return Task(call, _SECONDS_PER_SAMPLE * samples, _PEAK_PER_SAMPLE * min(samples, _CLIP_SAMPLES), here=here)


def _extent(source: mc.FrameSource) -> Extent:
    extent = Extent()
    for block in source.blocks():
        extent.add(block)
    return extent
