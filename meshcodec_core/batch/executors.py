"""The executors behind `--jobs` and `--scheduler`. No numpy: a worker must set its threads before that loads."""

import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib import import_module
from multiprocessing.connection import Connection

from ..errors import MeshCodecError, MeshCodecWarning

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
"""Workers that each start a thread for every core only get in each other's way."""
_CONNECT_SECONDS = 10


def clip_executor(jobs: int, scheduler: str | None) -> AbstractContextManager[Executor | None]:
    if scheduler is not None:
        return dask_executor(scheduler)
    return _process_pool(jobs) if jobs > 1 else nullcontext()


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise MeshCodecError("--scheduler needs Dask: pip install distributed") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MeshCodecError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    try:
        if not client.nthreads():
            warnings.warn(f"the scheduler at {address} has no workers; waiting for one", MeshCodecWarning, stacklevel=2)
        yield client.get_executor(pure=False)
    except (distributed.KilledWorker, CancelledError) as error:
        raise MeshCodecError(f"the Dask cluster gave up the work: {error}") from None
    finally:
        client.close()


@contextmanager
def _process_pool(jobs: int) -> Iterator[Executor]:
    """Its workers hold one end of a pipe, and exit when the other closes: after an error here, or a kill."""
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
