"""A process that makes the calls that are sent down its standard input, and exits as soon as that closes.

So it ends with its parent, however that ends. `multiprocessing` would import the parent's main script once more,
which inside Blender cannot work.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, Any, NamedTuple

from .. import threads
from ..errors import MeshCodecError
from . import blas

_READY = b"ready\n"
NO_CONSOLE = getattr(subprocess, "CREATE_NO_WINDOW", 0)  # on Windows; the parent's Ctrl-C does not reach it then


class Parcel:
    """A value, pickled but for its large arrays, which are sent from where they are."""

    def __init__(self, value: object) -> None:
        buffers: list[pickle.PickleBuffer] = []
        data = pickle.dumps(value, 5, buffer_callback=buffers.append)
        self._parts = [memoryview(data), *(buffer.raw() for buffer in buffers)]
        self.size = sum(map(len, self._parts))

    def send(self, pipe: IO[bytes]) -> None:
        pickle.dump([len(part) for part in self._parts], pipe)
        pipe.writelines(self._parts)
        pipe.flush()


class Reply(NamedTuple):
    value: Any = None
    error: BaseException | None = None
    warned: Sequence[Warning | str] = ()

    def result(self) -> Any:
        """As if the call had been made here."""
        for warning in self.warned:
            warnings.warn(warning, stacklevel=2)
        if self.error:
            raise self.error
        return self.value


class Worker:
    def __init__(self, modules: Sequence[str]) -> None:
        """It imports `modules` before it is ready."""
        self._process = subprocess.Popen(
            python_command(__package__, *modules),
            env=python_environment() | blas.one_thread(),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            creationflags=NO_CONSOLE,
            process_group=None if sys.platform == "win32" else 0,  # Ctrl-C is the parent's to handle
        )

    def wait_until_ready(self) -> bool:
        """False if it never will be."""
        assert self._process.stdout
        return any(line.endswith(_READY) for line in self._process.stdout)  # a site's start-up script may print too

    def call(self, parcel: Parcel, thread_count: int) -> Reply:
        assert self._process.stdin and self._process.stdout
        try:
            Parcel(thread_count).send(self._process.stdin)
            parcel.send(self._process.stdin)
            return _unpacked(_received(self._process.stdout))
        except (OSError, EOFError, pickle.UnpicklingError):
            self.kill()
            code = self._process.wait()
        cause = f"was killed by signal {-code}" if code < 0 else f"ended with code {code}"
        raise MeshCodecError(f"a worker process {cause}; if memory ran out, allow less memory or fewer cores")

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError), self._process:  # closes the pipes
            pass
        self._process.wait()


def python_command(module: str, *arguments: str) -> list[str]:
    return [sys.executable, "-P", "-m", module, *arguments]


def python_environment() -> dict[str, str]:
    """Inside Blender the interpreter alone would not find this package."""
    folders = (str(Path(entry).absolute()) for entry in [*sys.path, str(Path(__file__).parents[2])])
    return {**os.environ, "PYTHONPATH": os.pathsep.join(folders)}


def serve(modules: Sequence[str]) -> None:
    requests, replies = _taken_over(0, "rb"), _taken_over(1, "wb")
    inbox: queue.SimpleQueue[list[bytearray]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox.put), daemon=True).start()
    for module in modules:
        import_module(module)
    with suppress(BrokenPipeError):
        replies.write(_READY)
        replies.flush()
        while True:
            with threads.limited(_unpacked(inbox.get())):
                _answer(inbox.get()).send(replies)
    os._exit(0)


def when_parent_ends(action: Callable[[], object]) -> None:
    """For a process whose parent holds its standard input open, and never writes to it."""

    def watch(lifeline: IO[bytes]) -> None:
        with suppress(OSError):
            lifeline.read()
        action()

    threading.Thread(target=watch, args=(_taken_over(0, "rb"),), daemon=True).start()


def _taken_over(standard: int, mode: str) -> IO[bytes]:
    """Nothing else may print into the replies. And on Windows, no DLL loads while a thread reads standard input."""
    pipe = os.fdopen(os.dup(standard), mode)
    os.dup2(nowhere := os.open(os.devnull, os.O_RDWR), standard)
    os.close(nowhere)
    return pipe


def _listen(requests: IO[bytes], deliver: Callable[[list[bytearray]], None]) -> None:
    try:
        while True:
            deliver(_received(requests))
    finally:
        os._exit(1)


def _answer(request: list[bytearray]) -> Parcel:
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            reply = Reply(_unpacked(request)())
        except Exception as error:
            error.add_note("In a worker process:\n" + "".join(traceback.format_tb(error.__traceback__)))
            reply = Reply(error=error)
    return Parcel(reply._replace(warned=[entry.message for entry in caught]))


def _received(pipe: Any) -> list[bytearray]:
    parts = [bytearray(length) for length in pickle.load(pipe)]
    if any(pipe.readinto(part) < len(part) for part in parts):
        raise EOFError
    return parts


def _unpacked(parts: list[bytearray]) -> Any:
    return pickle.loads(parts[0], buffers=parts[1:])
