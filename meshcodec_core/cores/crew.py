"""One queue of tasks, from which the calling thread and the worker processes all take.

The caller works whenever it would otherwise wait. So one core, a small shot and a tight budget need no other path:
workers are hired only for work that outlasts their start, and get a task only once they are ready and it fits.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Condition, Thread
from typing import Any, Generic, TypeVar

from .. import threads
from . import blas
from .allowance import Allowance
from .worker import Parcel, Reply, Worker

K = TypeVar("K")
T = TypeVar("T")

WAKE_SECONDS = 0.2  # on Windows, Ctrl-C does not end a wait that has no timeout
PROCESS_BYTES = 100_000_000  # Python with numpy and scipy
_START_SECONDS = 0.3  # for a worker to get ready
_LOOKAHEAD = 2  # tasks that wait for each worker, since none is added while the caller is at one of its own


@dataclass(frozen=True)
class Task(Generic[T]):
    call: Callable[[], T]
    """It can be pickled, and gives the same in any process."""
    seconds: float
    """Roughly, on one core."""
    peak: int
    """The most bytes that it takes."""
    beside: int = 0
    """The bytes that the caller holds meanwhile."""
    here: Callable[[], T] | None = None
    """What the caller calls instead, such as the same with reports of progress."""


class Ticket(Generic[T]):
    """A task that has been given to a crew. Once that is taken, the ticket keeps nothing large of it."""

    def __init__(self, task: Task[T], parcel: Parcel | None) -> None:
        self.seconds, self.peak, self.size = task.seconds, task.peak, parcel.size if parcel else 0
        self.call: Callable[[], T] | None = task.here or task.call
        self.parcel = parcel
        self.reply: Reply | None = None


class Crew:
    def __init__(self, allowance: Allowance | None) -> None:
        """Without an allowance, the caller does everything."""
        self._cores, self._memory = allowance or (1, 0)
        self._waiting: list[Ticket[Any]] = []
        self._running: list[Ticket[Any]] = []
        self._beside = 0
        self._hired: list[tuple[Worker, Thread]] = []
        self._changed = Condition()  # guards the lists of tickets, and the two below
        self._fault: BaseException | None = None
        self._dismissed = False

    def expect(self, count: int, peak: int, modules: Sequence[str]) -> None:
        """So many long tasks will come, and need `modules`. Their workers can get ready meanwhile."""
        self._hire(min(count, self._lanes(peak)) - 1, modules)

    def start(self, task: Task[T]) -> Ticket[T]:
        ticket = Ticket(task, Parcel(task.call) if self._cores > 1 else None)
        with self._changed:
            self._waiting.append(ticket)
            self._beside = task.beside
            self._changed.notify_all()
        return ticket

    def result(self, ticket: Ticket[T], tick: Callable[[], None]) -> T:
        """`tick` is called while the caller waits, and may raise to cancel."""
        while not ticket.reply:
            self._work([ticket], tick)
        return ticket.reply.result()

    def in_order(self, tasks: Iterable[tuple[K, Task[T]]], tick: Callable[[], None]) -> Iterator[tuple[K, T]]:
        """Each task's result beside its key. It takes from `tasks` only as far ahead as keeps the workers busy."""
        keys: deque[K] = deque()
        tickets: deque[Ticket[T]] = deque()

        def finished() -> Iterator[tuple[K, T]]:
            while tickets and tickets[0].reply:
                yield keys.popleft(), self.result(tickets.popleft(), tick)

        try:
            for key, task in tasks:
                keys.append(key)
                tickets.append(self.start(task))
                del task  # its arrays are freed as soon as it is done
                yield from finished()
                while self._has_enough(tickets):
                    self._work(tickets, tick)
                    yield from finished()
            while tickets:
                self._work(tickets, tick)
                yield from finished()
        finally:
            with self._changed:
                self._waiting = [one for one in self._waiting if one not in tickets]

    def all(self, tasks: Iterable[Task[T]], tick: Callable[[], None] = lambda: None) -> Iterator[T]:
        """`in_order`, without keys."""
        return (result for _, result in self.in_order(((None, task) for task in tasks), tick))

    def dismiss(self) -> None:
        with self._changed:
            self._dismissed = True
            self._changed.notify_all()
        for worker, _ in self._hired:
            worker.kill()
        for worker, feeder in self._hired:
            feeder.join()
            worker.close()

    def _work(self, own: Iterable[Ticket[Any]], tick: Callable[[], None]) -> None:
        """Do the first of `own` that waits, or else wait a little for the workers."""
        tick()
        with self._changed:
            if self._fault:
                raise self._fault
            ticket = next((one for one in own if one.call), None)
            if ticket is None or not self._fits(ticket):
                if not next(iter(own)).reply:
                    self._changed.wait(WAKE_SECONDS)
                return
            call, thread_count = self._take(ticket)[0], self._thread_share(ticket)
            worth_a_start = int(sum(one.seconds for one in self._waiting) / _START_SECONDS)
            wanted = len(self._running) - 1 + min(len(self._waiting), worth_a_start)
            least_peak = min((one.peak for one in self._waiting), default=0)
        try:
            self._hire(min(wanted, self._lanes(ticket.peak, least_peak) - 1))
            with _on_threads(thread_count) if self._cores > 1 else nullcontext():
                ticket.reply = Reply(call())
        finally:
            self._release(ticket)

    def _feed(self, worker: Worker) -> None:
        """On a thread of its own. If the worker cannot start, the others do its share."""
        if not worker.wait_until_ready():
            return
        while ticket := self._hand_over(worker):
            self._release(ticket)

    def _hand_over(self, worker: Worker) -> Ticket[Any] | None:
        with self._changed:
            self._changed.wait_for(lambda: self._stopped or (self._waiting and self._fits(self._waiting[0])))
            if self._stopped:
                return None
            ticket = self._waiting[0]
            parcel, thread_count = self._take(ticket)[1], self._thread_share(ticket)
        try:
            ticket.reply = worker.call(parcel, thread_count)
        except Exception as fault:
            self._fault = fault
        return ticket

    def _hire(self, count: int, modules: Sequence[str] = ()) -> None:
        while len(self._hired) < count:
            try:
                worker = Worker(modules)
            except OSError:  # no more processes are to be had
                self._cores = len(self._hired) + 1
                return
            feeder = Thread(target=self._feed, args=(worker,), daemon=True)
            feeder.start()
            self._hired.append((worker, feeder))

    def _take(self, ticket: Ticket[T]) -> tuple[Any, Any]:
        self._waiting.remove(ticket)
        self._running.append(ticket)
        taken, ticket.call, ticket.parcel = (ticket.call, ticket.parcel), None, None
        return taken

    def _release(self, ticket: Ticket[Any]) -> None:
        with self._changed:
            self._running.remove(ticket)
            self._changed.notify_all()

    @property
    def _stopped(self) -> bool:
        return self._dismissed or self._fault is not None

    def _fits(self, ticket: Ticket[Any]) -> bool:
        """One task alone always does."""
        held = self._beside + sum(one.size for one in self._waiting) + (1 + len(self._hired)) * PROCESS_BYTES
        return not self._running or held + sum(one.peak for one in (ticket, *self._running)) <= self._memory

    def _lanes(self, peak: int, others: int | None = None) -> int:
        """How many tasks can run side by side: one of that peak, and the rest of `others` if those differ."""
        room = self._memory - self._beside - PROCESS_BYTES - peak
        return min(self._cores, 1 + max(room, 0) // (PROCESS_BYTES + (peak if others is None else others)))

    def _has_enough(self, own: Iterable[Ticket[Any]]) -> bool:
        """Whether the caller can do its next task without the workers running dry."""
        with self._changed:
            if not (waiting := [one for one in own if one.call]):
                return False
            first, *rest = waiting
        workers = self._lanes(first.peak + _LOOKAHEAD * first.size) - 1
        return sum(one.seconds for one in rest) >= _LOOKAHEAD * workers * max(first.seconds, _START_SECONDS)

    def _thread_share(self, ticket: Ticket[Any]) -> int:
        """Where there are fewer tasks than cores, each gets threads by its length. The last will be left alone."""
        if not self._waiting and all(ticket.seconds >= one.seconds / 2 for one in self._running):
            return self._cores
        beside = [*self._running, *self._waiting][: self._lanes(ticket.peak)]
        return max(round(self._cores * ticket.seconds / (sum(one.seconds for one in beside) or 1)), 1)


@contextmanager
def _on_threads(count: int) -> Iterator[None]:
    with threads.limited(count), blas.limited(count):
        yield


_crew: ContextVar[Crew | None] = ContextVar("crew", default=None)


def current_crew() -> Crew:
    """Outside `using_cores`, one that starts no process."""
    return _crew.get() or Crew(None)


@contextmanager
def using_cores(jobs: int | None = None, memory: int | None = None) -> Iterator[None]:
    """Share what is compressed inside the `with` among worker processes, which end with it. The bytes are the same.

    jobs    how many cores to use; by default all
    memory  use only as many as fit in so many bytes; by default half of the machine's
    """
    allowance = Allowance.of(jobs, memory)
    token = _crew.set(crew := Crew(allowance))
    try:
        with _on_threads(allowance.cores):
            yield
    finally:
        _crew.reset(token)
        crew.dismiss()
