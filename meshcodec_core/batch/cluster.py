"""A Dask cluster as an executor that fails with one line. Dask's own would wait for ever on a broken cluster."""

import logging
import pickle
import pkgutil
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import Any, TypeVar

from .. import __version__
from ..errors import MeshCodecError, warn

T = TypeVar("T")

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 60  # a scheduler that is silent for this long is taken for dead
_WATCH_SECONDS = 1.0
_VERSION_THERE = pkgutil.resolve_name, "meshcodec_core:__version__"  # a call that unpickles without MeshCodec


@contextmanager
def dask_executor(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise MeshCodecError("--scheduler needs Dask: pip install distributed") from None
    with _without_tracebacks(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # a clip is large, and is sent once
        try:
            client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise MeshCodecError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        try:
            with _Cluster(client, address, distributed.KilledWorker) as cluster:
                yield cluster
        finally:
            with suppress(OSError):
                client.close(timeout=_CONNECT_SECONDS)


class _Call:
    """Unpickling it makes the call. A worker that cannot unpickle a task dies; this way it raises an ImportError."""

    def __init__(self, call: Callable[[], object]) -> None:
        self._call = call

    def __reduce__(self) -> tuple[Callable[[], object], tuple[()]]:
        return self._call, ()


class _Cluster(Executor):
    """A thread watches the scheduler and the workers that join, and on a fault fails all that is waiting."""

    def __init__(self, client: Any, address: str, killed_worker: type[Exception]) -> None:
        self._client, self._address, self._killed_worker = client, address, killed_worker
        self._executor = client.get_executor(pure=False)
        self._workers: set[str] = set()
        self._waiting: set[Future[Any]] = set()
        self._fault: MeshCodecError | None = None
        self._finished = threading.Event()
        self._check_scheduler()
        self._check_workers()
        if not self._workers:
            warn(f"the scheduler at {address} has no workers; waiting for one")
        threading.Thread(target=self._watch, daemon=True).start()

    def submit(self, function: Callable[..., T], /, *arguments: Any, **keywords: Any) -> Future[T]:
        future: Future[T] = Future()
        self._waiting.add(future)
        future.add_done_callback(self._waiting.discard)
        try:
            if self._fault:
                raise self._fault
            call = pickle.dumps(_Call(partial(function, *arguments, **keywords)))
            with self._talking():
                sent = self._executor.submit(pickle.loads, call)
        except MeshCodecError as fault:
            _fail(future, fault)
        else:
            sent.add_done_callback(partial(self._pass_on, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Closing the client withdraws whatever is left."""
        self._finished.set()

    def _pass_on(self, future: Future[T], sent: Future[T]) -> None:
        if sent.cancelled():
            cause = f"the Dask scheduler at {self._address} has gone, or has cancelled the work"
            _fail(future, self._fault or MeshCodecError(cause))
        elif isinstance(error := sent.exception(), self._killed_worker):
            _fail(future, MeshCodecError(f"the Dask cluster gave up the work: {error}"))
        elif isinstance(error, ImportError):
            _fail(future, _unfit("a Dask worker", error))
        elif error:
            _fail(future, error)
        else:
            with suppress(InvalidStateError):
                future.set_result(sent.result())

    def _watch(self) -> None:
        while not self._finished.wait(_WATCH_SECONDS):
            try:
                self._check_workers()
            except MeshCodecError as fault:
                self._fault = fault
                for future in self._waiting.copy():
                    _fail(future, fault)
                return

    def _check_scheduler(self) -> None:
        with self._talking():
            try:
                answer = self._client.run_on_scheduler(*_VERSION_THERE)
            except ImportError as error:
                answer = error
        if answer != __version__:
            raise _unfit(f"the Dask scheduler at {self._address}", answer)

    def _check_workers(self) -> None:
        with self._talking():
            new = list(self._client.nthreads(callback_timeout=_ANSWER_SECONDS).keys() - self._workers)
            answers = self._client.run(*_VERSION_THERE, workers=new, on_error="return") if new else {}
        for worker, answer in answers.items():
            if answer == __version__:
                self._workers.add(worker)
            elif isinstance(answer, str | ImportError):  # any other error is that of a worker that is leaving
                raise _unfit(f"the Dask worker at {worker}", answer)

    @contextmanager
    def _talking(self) -> Iterator[None]:
        """Dask reports a lost connection by many kinds of exception."""
        try:
            yield
        except Exception as error:
            raise MeshCodecError(f"the Dask scheduler at {self._address} has gone, or does not answer") from error


def _unfit(who: str, answer: object) -> MeshCodecError:
    has = f"has MeshCodec {answer}" if isinstance(answer, str) else f"cannot load MeshCodec ({answer})"
    return MeshCodecError(f"{who} {has}; install version {__version__} there")


def _fail(future: Future[Any], error: BaseException) -> None:
    with suppress(InvalidStateError):  # it was cancelled, or has failed already
        future.set_exception(error)


@contextmanager
def _without_tracebacks() -> Iterator[None]:
    """Dask logs one for whatever goes wrong, through loggers that each have a level of their own."""
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)
