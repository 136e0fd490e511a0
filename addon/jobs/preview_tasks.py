"""The tasks behind Preview and Compare Codecs. As in `tasks`, nothing of Blender's or the extension's is imported."""

import time
import warnings
from collections.abc import Callable, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import meshcodec_core as mc
from meshcodec_core.host import Figures, Units, json_text
from meshcodec_core.host.work import (
    Floats,
    Ints,
    Spool,
    all_regions,
    bench,
    block_spans,
    box_corners,
    csv_text,
    normal_angles,
    open_objects,
    page,
    shape_boxes,
)

_ENCODING_SHARE = 0.9  # of a task's progress; measuring the result is the rest


class Part(NamedTuple):
    """One object as it comes back from a codec."""

    decoded: mc.FrameSource
    comparison: mc.Comparison


class Variant(NamedTuple):
    """All objects as they come back from one codec. Where vertices are counted, each part's follow the last part's."""

    label: str
    figures: Figures
    parts: list[Part]
    errors: mc.FrameSource
    """Positions that are the decoded ones less the original's. For an instance, at the worst corner of its box."""
    bounds: Floats
    """(frames, 2, 3) the corners of each frame's bounding box."""
    regions: tuple[Ints, Ints] | None
    """The samples (n,) around which the codec's regions change, and the regions (n, vertices) on those."""
    angles: mc.FrameSource | None
    """Positions that hold the degrees by which normals are turned, three vertices to each. None without faces."""


def preview(
    progress: Callable[..., None], folder: Path, originals: Sequence[mc.FrameSource], keywords: dict[str, Any]
) -> list[Variant]:
    output, began = folder / "preview.mcodec", time.perf_counter()
    mc.encode_file(originals, output, progress=lambda done: progress(_ENCODING_SHARE * done), **keywords)
    return [_variant(originals, output, keywords["codec"], time.perf_counter() - began)]


def compare_codecs(
    progress: Callable[..., None],
    folder: Path,
    originals: Sequence[mc.FrameSource],
    codecs: Sequence[str],
    keywords: dict[str, Any],
    wording: tuple[Units, str],
) -> tuple[list[Variant], dict[str, str]]:
    """The codecs that meet the target, best first, and the report's text for each file extension.

    `keywords` are those of `bench`. `wording` has the scene's units and the sidebar's name for the target.
    """

    def announce(codec: str) -> None:
        progress(0, f"{mc.CODECS[codec].label}, {codecs.index(codec) + 1} of {len(codecs)}")

    result = bench(
        originals,
        codecs,
        progress=lambda done: progress(_ENCODING_SHARE * done),
        announce=announce,
        **keywords,
    )
    progress(_ENCODING_SHARE, "Measuring")
    variants = []
    for entry in result.ranked():
        if entry.run:
            compressed = folder / f"{entry.codec}.mcodec"
            compressed.write_bytes(entry.data)
            variants.append(_variant(originals, compressed, entry.codec, entry.run.encode_seconds))
        elif variants:
            warnings.warn(str(entry.failure), mc.MeshCodecWarning, stacklevel=1)
        else:
            raise mc.TargetError(entry.failure)
    return variants, {".html": page(result, *wording), ".csv": csv_text(result), ".json": json_text(result.summary())}


def _variant(originals: Sequence[mc.FrameSource], compressed: Path, codec: str, seconds: float) -> Variant:
    with Spool(compressed.with_suffix(".decoded")) as spool:
        decoded = [spool.copy(source) for source in open_objects(compressed, instances=True)]
    parts = [Part(after, mc.compare(before, after)) for before, after in zip(originals, decoded, strict=True)]
    info = mc.info(compressed)
    largest = max(part.comparison.max_error for part in parts)
    degrees = max(part.comparison.normal_error for part in parts)
    figures = Figures(info.size, info.ratio, largest, info.corrections, seconds, degrees)
    errors, bounds = _errors_and_bounds(originals, decoded, compressed.with_suffix(".errors"))
    regions = _regions(compressed, decoded) if mc.CODECS[codec].has_regions else None
    has_faces = any(len(one.first.faces) for one in originals)
    angles = _angles(originals, decoded, compressed.with_suffix(".angles")) if has_faces else None
    return Variant(mc.CODECS[codec].label, figures, parts, errors, bounds, regions, angles)


def _angles(originals: Sequence[mc.FrameSource], decoded: Sequence[mc.FrameSource], path: Path) -> mc.FrameSource:
    frames = decoded[0].frame_count
    each = [
        normal_angles(before, after) if len(before.first.faces) else repeat(np.zeros(before.first.vertex_count), frames)
        for before, after in zip(originals, decoded, strict=True)
    ]
    with Spool(path) as spool:
        tape = spool.tape()
        for frame in map(np.concatenate, zip(*each, strict=True)):
            tape.append(np.pad(frame, (0, -len(frame) % 3)).reshape(-1, 3).astype(np.float32))
    return mc.FrameSource(mc.Animation(tape(0, 1)), frames, tape)


def _errors_and_bounds(
    originals: Sequence[mc.FrameSource], decoded: Sequence[mc.FrameSource], path: Path
) -> tuple[mc.FrameSource, Floats]:
    frames, bounds = decoded[0].frame_count, []
    pairs = [_measured_at(before, after) for before, after in zip(originals, decoded, strict=True)]
    with Spool(path) as spool:
        tape = spool.tape()
        for span in block_spans(frames, sum(before.first.vertex_count for before, _ in pairs)):
            places = [before.read(*span) for before, _ in pairs]
            errors = [
                _longest(after.read(*span) - true, source.first.vertex_count)
                for true, (_, after), source in zip(places, pairs, decoded, strict=True)
            ]
            for frame in np.concatenate(errors, 1):
                tape.append(frame)
            every = np.concatenate(places, 1)
            bounds.append(np.stack([every.min(1), every.max(1)], 1))
    return mc.FrameSource(mc.Animation(tape(0, 1)), frames, tape), np.concatenate(bounds)


def _measured_at(before: mc.FrameSource, after: mc.FrameSource) -> tuple[mc.FrameSource, mc.FrameSource]:
    """Instances are not expanded: the corners of their boxes stand for them."""
    if not before.shapes:
        return before, after
    boxes = shape_boxes(before)
    return box_corners(before, boxes), box_corners(after, boxes)


def _longest(errors: Floats, count: int) -> Floats:
    """(frames, count, 3) the longest of each run of `errors` (frames, count × n, 3)."""
    if errors.shape[1] == count:
        return errors
    runs = errors.reshape(len(errors), count, -1, 3)
    return np.take_along_axis(runs, np.einsum("fina,fina->fin", runs, runs).argmax(2)[..., None, None], 2)[:, :, 0]


def _regions(compressed: Path, decoded: Sequence[mc.FrameSource]) -> tuple[Ints, Ints]:
    regions = np.hstack(
        [
            np.full((source.frame_count, source.first.vertex_count), -1) if own is None else own
            for source, own in zip(decoded, all_regions(compressed), strict=True)
        ]
    )
    changes = np.flatnonzero((regions[1:] != regions[:-1]).any(1))
    samples = np.unique(np.concatenate([[0], changes, changes + 1]))
    return samples, regions[samples]
