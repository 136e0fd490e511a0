"""The long calls into the core. For the UI this file runs as a child process, so it imports nothing of Blender's.

Each task takes a progress callback first. The frames of animations lie in the job's temporary folder.
"""

import pickle
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import meshcodec_core as mc
from meshcodec_core.host import json_text
from meshcodec_core.host.work import (
    Floats,
    Ints,
    MorphBasis,
    Read,
    Spool,
    bench,
    csv_text,
    formats,
    is_compressed,
    morph_basis,
    open_objects,
    page,
)

Progress = Callable[[float], None]


class Part(NamedTuple):
    """One object as it comes back from a codec."""

    decoded: Path
    errors: Path
    """Positions that are the decoded ones less the original's."""
    comparison: mc.Comparison
    bounds: Floats
    """(frames, 2, 3) the corners of each frame's bounding box."""
    regions: tuple[Ints, Ints] | None
    """The samples (n,) around which the codec's regions change, and the regions (n, vertices) on those."""


class Variant(NamedTuple):
    """All objects as they come back from one codec."""

    info: mc.FileInfo
    seconds: float
    parts: list[Part]


def compress(
    progress: Progress, originals: Sequence[mc.FrameSource], output: Path, keywords: dict[str, Any]
) -> mc.FileInfo:
    return mc.encode_file(originals, output, progress=progress, **keywords)


def preview(
    progress: Progress, folder: Path, originals: Sequence[mc.FrameSource], keywords: dict[str, Any]
) -> list[Variant]:
    output, began = folder / "preview.mcodec", time.perf_counter()
    compress(lambda done: progress(0.9 * done), originals, output, keywords)
    return [_variant(originals, output, time.perf_counter() - began)]


def compare_codecs(
    progress: Progress,
    folder: Path,
    original: mc.FrameSource,
    codecs: Sequence[str],
    points: int,
    target: dict[str, Any],
) -> tuple[list[Variant], dict[str, str]]:
    """The codecs that meet the target, best first, and the report's text for each file extension."""
    result = bench(original, codecs, points=points, progress=lambda done: progress(0.9 * done), **target)
    variants = []
    for entry in result.ranked():
        if entry.run:
            compressed = folder / f"{entry.codec}.mcodec"
            compressed.write_bytes(entry.data)
            variants.append(_variant([original], compressed, entry.run.encode_seconds))
        elif variants:
            warnings.warn(str(entry.failure), mc.MeshCodecWarning, stacklevel=1)
        else:
            raise mc.TargetError(entry.failure)
    return variants, {".html": page(result), ".csv": csv_text(result), ".json": json_text(result.summary())}


def unpack(progress: Progress, path: Path, folder: Path) -> tuple[list[mc.FrameSource], float]:
    """Read all of any file that the core knows, so that damage is found before the scene is touched.

    Also returns the file's accuracy.
    """
    sources = open_objects(path) if is_compressed(path) else [mc.open_frames(path)]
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


def _variant(originals: Sequence[mc.FrameSource], compressed: Path, seconds: float) -> Variant:
    info = mc.info(compressed)
    return Variant(info, seconds, list(_parts(originals, compressed, mc.CODECS[info.objects[0].codec].has_regions)))


def _parts(originals: Sequence[mc.FrameSource], compressed: Path, has_regions: bool) -> Iterator[Part]:
    for index, original in enumerate(originals):
        decoded_path, errors_path = (compressed.with_suffix(f".{index}.{kind}.npz") for kind in ("decoded", "errors"))
        mc.save(mc.open_frames(compressed, name=index), decoded_path)
        decoded, bounds = mc.open_frames(decoded_path), []
        with formats.create(errors_path, mc.Animation(decoded.first.positions), decoded.frame_count) as append:
            for before, after in zip(original.blocks(), decoded.blocks(), strict=True):
                append(after - before)
                bounds.append(np.stack([before.min(1), before.max(1)], 1))
        regions = _around_changes(mc.regions(compressed, name=index)) if has_regions else None
        yield Part(decoded_path, errors_path, mc.compare(original, decoded), np.concatenate(bounds), regions)


def _around_changes(regions: Ints) -> tuple[Ints, Ints]:
    changes = np.flatnonzero((regions[1:] != regions[:-1]).any(1))
    samples = np.unique(np.concatenate([[0], changes, changes + 1]))
    return samples, regions[samples]


def _serve(exchange: Path) -> None:
    """Answer the request of `Workspace.run`. Progress is the length of a file: a byte for each thousandth."""
    name, args, kwargs = pickle.loads((exchange / "request").read_bytes())
    with (exchange / "progress").open("ab", buffering=0) as meter, warnings.catch_warnings(record=True) as caught:

        def progress(fraction: float) -> None:
            meter.write(bytes(max(0, int(1000 * fraction) - meter.tell())))

        try:
            result = globals()[name](progress, *args, **kwargs)
        except (mc.MeshCodecError, OSError) as error:
            result = error
    messages = [str(entry.message) for entry in caught if entry.category is mc.MeshCodecWarning]
    (exchange / "reply").write_bytes(pickle.dumps((result, messages)))


if __name__ == "__main__":
    _serve(Path(sys.argv[1]))
