"""Run tile jobs here or on an executor, in order, without reading far ahead of them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, wait
from functools import partial
from typing import TypeVar

from ..errors import MeshCodecError
from .fitting import Fitted, Job, fit

T = TypeVar("T")

WAKE_SECONDS = 0.2  # on Windows, Ctrl-C does not end a wait that has no timeout
_WAITING_JOBS = 256
_WAITING_BYTES = 1 << 30


def run_jobs(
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
