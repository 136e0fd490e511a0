"""Share work within one tile among threads. numpy and scipy release the interpreter's lock on large arrays.

How work is cut never depends on the number of threads, so neither does any result.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import Thread
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_MOST_THREADS = 8  # beyond that they only wait for the interpreter's lock
_limit: ContextVar[int | None] = ContextVar("threads", default=None)


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def allowed() -> int:
    return min(_limit.get() or usable_cores(), _MOST_THREADS)


@contextmanager
def limited(count: int) -> Iterator[None]:
    """Let the code inside use `count` threads, the caller's included, rather than one for each core."""
    token = _limit.set(max(count, 1))
    try:
        yield
    finally:
        _limit.reset(token)


def spans(count: int, longest: int) -> list[slice]:
    """`count` rows in equal runs of at most `longest`. Their number is a power of two, as that of cores tends to be."""
    parts = min(1 << (max(count - 1, 0) // longest).bit_length(), count)
    return [slice(part * count // parts, (part + 1) * count // parts) for part in range(parts)]


def each(work: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`[work(item) for item in items]`. The caller's thread takes the first item, and no thread outlives the call."""
    count = min(allowed(), len(items))
    if count <= 1:
        return [work(item) for item in items]
    share, waiting = allowed() // count, enumerate(items)
    results: dict[int, R] = {}
    failures: list[BaseException] = []

    def serve(task: tuple[int, T] | None) -> None:
        try:
            with limited(share):
                while task and not failures:
                    results[task[0]] = work(task[1])
                    task = next(waiting, None)
        except BaseException as failure:
            failures.append(failure)

    own, *theirs = (next(waiting) for _ in range(count))
    others = [Thread(target=copy_context().run, args=(serve, task)) for task in theirs]
    for thread in others:
        thread.start()
    serve(own)
    for thread in others:
        thread.join()
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(items))]
