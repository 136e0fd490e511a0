"""Run tile jobs on the machine's cores or on an executor, in order, without reading far ahead of them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from dataclasses import replace
from functools import partial
from itertools import product
from typing import TypeVar

from ...cores import blas
from ...cores.crew import WAKE_SECONDS, Task, current_crew
from ...errors import MeshCodecError
from ...tiling.layout import Layout, Tile
from ..progress import Progress
from .cutting import SHARED_TILE_SAMPLES
from .fitting import fit
from .job import Fitted, Job
from .writer import Channel

T = TypeVar("T")

_WAITING_JOBS, _WAITING_BYTES = 256, 1 << 30  # for an executor, whose workers cannot be counted
_PEAK_PER_SAMPLE, _PEAK_PER_VERTEX = 320, 3000  # bytes, for noise, which is the worst case
_SECONDS_PER_TILE, _SECONDS_PER_VERTEX, _SECONDS_PER_SAMPLE = 0.01, 2e-5, 7e-7  # for smooth motion


def expect_tiles(samples: int) -> None:
    """Workers for a shot of so many vertex positions can get ready while it is surveyed."""
    modules = __name__, "scipy.linalg", "scipy.sparse"
    current_crew().expect(samples // SHARED_TILE_SAMPLES, _PEAK_PER_SAMPLE * SHARED_TILE_SAMPLES, modules)


def fit_tiles(
    channels: Sequence[Channel],
    executor: Executor | None,
    progress: Progress,
    recorders: Sequence[Callable[[Layout, Tile, Fitted], None]] = (),
) -> None:
    """Fit and write every tile, first the still ones.

    `recorders`, one for each channel, see each result. The moving tiles' goals then wait for the still ones' results.
    """

    def jobs(kinds: Sequence[bool]) -> Iterator[tuple[tuple[int, Tile, int], Job]]:
        for still, (place, (writer, goal)) in product(kinds, enumerate(channels)):
            for tile, job in writer.jobs(still, goal):
                yield (place, tile, job.samples), job

    progress.plan(sum(writer.samples for writer, _ in channels))
    for kinds in [[True], [False]] if recorders else [[True, False]]:
        if executor is None:
            results = current_crew().in_order(((key, _task(job, progress)) for key, job in jobs(kinds)), progress.tick)
        else:
            results = _on_executor(jobs(kinds), executor)
        for (place, tile, samples), fitted in results:
            writer = channels[place][0]
            if recorders:
                recorders[place](writer.layout, tile, fitted)
            writer.add(tile, fitted)
            progress.fitted(samples)


def _fit_and_probe(job: Job, on_trial: Callable[[], None] = lambda: None) -> Fitted:
    with blas.limited(1):  # on an executor too
        fitted = fit(job, on_trial)
    reading = job.probe and job.probe.read(job.positions, fitted.decoded, job.repeats)
    return replace(fitted, decoded=fitted.decoded[:1].copy(), reading=reading)


def _task(job: Job, progress: Progress) -> Task[Fitted]:
    frames, vertices, _ = job.positions.shape
    return Task(
        partial(_fit_and_probe, job),
        seconds=_SECONDS_PER_TILE + vertices * (_SECONDS_PER_VERTEX + frames * _SECONDS_PER_SAMPLE),
        peak=vertices * (_PEAK_PER_VERTEX + frames * _PEAK_PER_SAMPLE),
        beside=job.clip_bytes,
        here=partial(_fit_and_probe, job, partial(progress.trying, job.samples)),
    )


def _on_executor(jobs: Iterable[tuple[T, Job]], executor: Executor) -> Iterator[tuple[T, Fitted]]:
    """Each job's result beside its key."""
    waiting: deque[tuple[T, Future[Fitted], int]] = deque()
    try:
        for key, job in jobs:
            waiting.append((key, executor.submit(_fit_and_probe, job), job.positions.nbytes))
            while len(waiting) > _WAITING_JOBS or sum(size for _, _, size in waiting) > _WAITING_BYTES:
                yield _oldest(waiting)
        while waiting:
            yield _oldest(waiting)
    except BrokenExecutor as error:
        raise MeshCodecError(f"a worker stopped before its clip was done: {error}") from error
    finally:
        for _, future, _ in waiting:
            future.cancel()


def _oldest(waiting: deque[tuple[T, Future[Fitted], int]]) -> tuple[T, Fitted]:
    key, future, _ = waiting.popleft()
    while not wait([future], WAKE_SECONDS).done and not future.cancelled():
        pass
    return key, future.result()
