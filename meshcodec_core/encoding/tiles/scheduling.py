"""Run tile jobs here or on an executor, in order, without reading far ahead of them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from functools import partial
from typing import TypeVar

from ...errors import MeshCodecError
from ...tiling.layout import Layout, Tile
from .fitting import fit
from .job import Fitted, Job
from .writer import GoalOf, TileWriter

T = TypeVar("T")

WAKE_SECONDS = 0.2  # on Windows, Ctrl-C does not end a wait that has no timeout
_WAITING_JOBS = 256
_WAITING_BYTES = 1 << 30


def fit_tiles(
    channels: Sequence[tuple[TileWriter, GoalOf]],
    executor: Executor | None,
    on_trial: Callable[[Job], None],
    on_fitted: Callable[[int], None] = lambda samples: None,
    recorders: Sequence[Callable[[Layout, Tile, Fitted], None]] = (),
) -> None:
    """Fit and write every tile: first the still ones, since a budget gives the moving ones what those leave.

    `recorders`, one for each channel, see each result.
    """

    def jobs(still: bool) -> Iterator[tuple[tuple[int, Tile, int], Job]]:
        for place, (writer, goal) in enumerate(channels):
            for tile, job in writer.jobs(still, goal):
                yield (place, tile, job.samples), job

    for still in (True, False):
        for (place, tile, samples), fitted in _run_jobs(jobs(still), executor, on_trial):
            writer = channels[place][0]
            if recorders:
                recorders[place](writer.layout, tile, fitted)
            writer.add(tile, fitted)
            on_fitted(samples)


def _run_jobs(
    jobs: Iterable[tuple[T, Job]], executor: Executor | None, on_trial: Callable[[Job], None]
) -> Iterator[tuple[T, Fitted]]:
    """Each job's result beside its key. `on_trial` is called only for jobs that run here."""
    if executor is None:
        for key, job in jobs:
            yield key, fit(job, partial(on_trial, job))
        return
    waiting: deque[tuple[T, Future[Fitted], int]] = deque()
    try:
        for key, job in jobs:
            waiting.append((key, executor.submit(fit, job), job.positions.nbytes))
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
