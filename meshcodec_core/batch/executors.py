"""The executors behind `--jobs` and `--scheduler`. No numpy: a worker must set its threads before that loads."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from multiprocessing.connection import Connection

from .cluster import dask_executor

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""Workers that each start a thread for every core only get in each other's way."""
_MOST_ON_WINDOWS = 61  # it can wait for 63 handles, and the pool needs two


def clip_executor(jobs: int, scheduler: str | None) -> AbstractContextManager[Executor | None]:
    if scheduler is not None:
        return dask_executor(scheduler)
    return _process_pool(jobs) if jobs > 1 else nullcontext()


@contextmanager
def _process_pool(jobs: int) -> Iterator[Executor]:
    """Its workers hold one end of a pipe, and exit when the other closes: after an error here, or a kill."""
    jobs = min(jobs, _MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
    context = multiprocessing.get_context("spawn")
    lifeline, held = context.Pipe(duplex=False)
    with lifeline, held, ProcessPoolExecutor(jobs, context, _start_worker, (lifeline,)) as pool:
        try:
            yield pool
        except BaseException:
            held.close()
            raise


def _start_worker(lifeline: Connection) -> None:
    def exit_with_parent() -> None:
        multiprocessing.connection.wait([lifeline])
        os._exit(1)

    os.environ.update(ONE_THREAD | dict(os.environ))
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=exit_with_parent, daemon=True).start()
