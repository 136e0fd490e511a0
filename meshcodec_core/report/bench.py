"""The codecs compared on one shot. Sizes are of real files, and errors are measured on what they decode to."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from time import perf_counter
from typing import Any

import numpy as np

from ..animation import Animation, Animations, FrameSource
from ..animation.attributes import SHAPE
from ..arrays import Floats
from ..codecs import CODECS, codec_named
from ..decoding.decode import open_objects
from ..decoding.inspection import info
from ..encoding.encode import encode
from ..encoding.target import MOST_DEGREES, Target
from ..errors import TargetError
from ..metrics import Comparison, compare
from .notation import counted
from .pooling import pooled
from .sizes import moving_size

_IN_MEMORY_SAMPLES = 1 << 24  # up to here the source is read once, so that the times are the codecs' alone
_CURVE_STEPS = {"max_error": 2.0, "kg_error": 2.0, "rate": 1.5, "size": 1.5}


@dataclass(frozen=True, eq=False)
class Run:
    """One codec at one target."""

    target: Target
    size: int
    ratio: float
    rate: float
    corrections: int
    """The bytes of `size` that mend what the codec alone left beyond the bound."""
    loss: Comparison
    encode_seconds: float
    decode_seconds: float
    moving_size: int
    """What a person is shown the ratio to: unlike `ratio`, it counts animated attributes."""

    @property
    def shown_ratio(self) -> float:
        return self.moving_size / self.size

    def summary(self) -> dict[str, Any]:
        sizes = {"target": str(self.target), "size": self.size, "ratio": self.ratio, "rate": self.rate}
        times = {"encode_seconds": self.encode_seconds, "decode_seconds": self.decode_seconds}
        return sizes | {"corrections": self.corrections} | self.loss.summary() | times


@dataclass(frozen=True, eq=False)
class Entry:
    """One codec's results."""

    codec: str
    run: Run | None = None
    """At the target, unless it cannot be met; then `failure` says why."""
    failure: str | None = None
    data: bytes = b""
    """The file of `run`."""
    curve: list[Run] = field(default_factory=list)
    """All runs that met their target, by rising rate."""


@dataclass(frozen=True, eq=False)
class Bench:
    objects: list[Animation]
    """The first frame of each."""
    frames: int
    target: Target
    entries: list[Entry]

    @property
    def name(self) -> str:
        return self.objects[0].name if len(self.objects) == 1 else counted(len(self.objects), "object")

    @property
    def vertices(self) -> int:
        return sum(copies * one.vertex_count for copies, one in self._shown())

    @property
    def faces(self) -> int:
        return sum(copies * len(one.faces) for copies, one in self._shown())

    @property
    def raw_size(self) -> int:
        return 12 * self.frames * self.vertices

    def _shown(self) -> Iterator[tuple[int, Animation]]:
        """Each object or shape, and how often it stands in the shot."""
        for one in self.objects:
            copies = np.bincount(one.attributes[SHAPE].values).tolist() if one.shapes else [1]
            yield from zip(copies, one.shapes or [one], strict=False)

    def ranked(self) -> list[Entry]:
        """The best first: the smallest file at an error, or the smallest error at a size."""
        by_size = self.target.kind in ("max_error", "kg_error")
        met = [(run.size if by_size else run.loss.kg_error, entry) for entry in self.entries if (run := entry.run)]
        failed = [entry for entry in self.entries if entry.run is None]
        return [entry for _, entry in sorted(met, key=lambda pair: pair[0])] + failed

    def summary(self) -> dict[str, Any]:
        """Plain values, for JSON."""
        return {
            "name": self.name,
            "frames": self.frames,
            "vertices": self.vertices,
            "faces": self.faces,
            "raw_size": self.raw_size,
            "target": str(self.target),
            "codecs": [_entry_summary(entry) for entry in self.entries],
        }


def bench(
    animations: Animations,
    codecs: Sequence[str] | None = None,
    *,
    points: int = 4,
    progress: Callable[[float], None] | None = None,
    announce: Callable[[str], None] = lambda codec: None,
    keywords: Mapping[str, Any] | None = None,
    vertex_group: str | None = None,
    **target: Any,
) -> Bench:
    """Run `codecs` (all by default) at a target of `encode`, and at `points` more on either side of it.

    Several objects must have the same frames. `announce` is told each codec's name as its turn comes.
    `keywords` are further ones for `encode`.
    """
    names = [codec_named(name).name for name in codecs or CODECS]
    wanted = Target.of(**target)
    further = {"vertex_group": vertex_group, **(keywords or {})}
    targets = [wanted, *_neighbours(wanted, points)]
    sources = FrameSource.all_of(animations)
    if sum(one.frame_count * one.first.vertex_count for one in sources) <= _IN_MEMORY_SAMPLES:
        sources = [replace(FrameSource.of(one.load()), rigid=one.rigid) for one in sources]
    done, entries = 0, []

    def report(share: float) -> None:
        if progress:
            progress((done + share) / (len(names) * len(targets)))

    for name in names:
        announce(name)
        _load_modules(name)
        entry, runs = Entry(name), []
        for each in targets:
            try:
                run, data = _run(sources, name, each, report, further)
                runs.append(run)
                entry = Entry(name, run, data=data) if each is wanted else entry
            except TargetError as error:
                entry = Entry(name, failure=str(error)) if each is wanted else entry
            done += 1
        entries.append(replace(entry, curve=sorted(runs, key=lambda run: run.rate)))
    report(0.0)
    return Bench([one.first for one in sources], sources[0].frame_count, wanted, entries)


def _neighbours(target: Target, points: int) -> list[Target]:
    """One step up, one down, two up, and so on."""
    return [_scaled(target, _CURVE_STEPS[target.kind] ** ((n // 2 + 1) * (-1) ** n)) for n in range(points)]


def _scaled(target: Target, factor: float) -> Target:
    """A bound and a normal error move together, or the one that stayed would hold the curve to one point."""
    value = max(1, round(factor * target.value)) if target.kind == "size" else factor * target.value
    degrees = target.normal_error and min(factor * target.normal_error, MOST_DEGREES)
    each = None if target.each is None else factor * target.each
    return replace(target, value=value, normal_error=degrees, preset=None, each=each)


def _load_modules(codec: str) -> None:
    """Or the first codec's time would include them."""
    _ = CODECS[codec].implementation
    for module in "scipy.linalg", "scipy.sparse":
        import_module(module)


def _run(
    sources: list[FrameSource],
    codec: str,
    target: Target,
    progress: Callable[[float], None],
    keywords: Mapping[str, Any],
) -> tuple[Run, bytes]:
    started = perf_counter()
    data = encode(sources, codec, progress=progress, **keywords, **target.keywords())
    encoded = perf_counter()
    decoded = open_objects(data, instances=True)
    decoding = perf_counter() - encoded

    def timed_read(source: FrameSource, start: int, stop: int) -> Floats:
        nonlocal decoding
        before = perf_counter()
        block = source.read(start, stop)
        decoding += perf_counter() - before
        return block

    timed = [replace(one, read=partial(timed_read, one)) for one in decoded]
    loss, file = pooled([compare(*pair) for pair in zip(sources, timed, strict=True)]), info(data)
    rate = 8 * file.sections["geometry"] / (file.raw_size / 12)
    times = encoded - started, decoding
    return Run(target, len(data), file.ratio, rate, file.corrections, loss, *times, moving_size(data, file)), data


def _entry_summary(entry: Entry) -> dict[str, Any]:
    summary: dict[str, Any] = {"codec": entry.codec, "failure": entry.failure}
    if entry.run:
        loss = entry.run.loss
        summary |= entry.run.summary() | {"frame_max": loss.frame_max.tolist(), "frame_rms": loss.frame_rms.tolist()}
    return summary | {"curve": [run.summary() for run in entry.curve]}
