"""What a command shows: results on stdout; progress, warnings and the one error line on stderr."""

import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from ..errors import MeshCodecError, MeshCodecWarning
from ..report.notation import json_text, printable

_STOP_SIGNALS = "SIGTERM", "SIGBREAK"  # on Windows, only the second can be sent and caught
_BAR_WIDTH = 30
_BAR_ERASER = "\r" + " " * (_BAR_WIDTH + 8) + "\r"


class _Stopped(KeyboardInterrupt):
    """A signal, as an exception, so that temporary files are removed on the way out."""


def exit_code(action: Callable[[], object]) -> int:
    """Run a command's work. Warnings and errors become single lines, and the outcome becomes the exit code."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack the letters of a name
    try:
        with _stopping_on_sigterm(), _warnings_as_lines():
            action()
            sys.stdout.flush()
    except SystemExit as usage:
        return int(usage.code or 0)
    except KeyboardInterrupt as stop:
        say("error", "interrupted")
        return 128 + (signal.SIGTERM if isinstance(stop, _Stopped) else signal.SIGINT)
    except BrokenPipeError:  # as after `| head`; Python would complain again when it flushes at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except MemoryError:
        say("error", "out of memory")
        return 1
    except (MeshCodecError, OSError) as error:
        say("error", str(error))
        return 1
    return 0


def say(kind: str, message: str) -> None:
    print(f"{_BAR_ERASER * sys.stderr.isatty()}meshcodec: {kind}: {printable(message)}", file=sys.stderr, flush=True)


def show(as_json: bool, result: Any, lines: Sequence[str]) -> None:
    print(json_text(result) if as_json else "\n".join(map(printable, lines)))


def table(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Aligned lines. The first `left` columns are flush left, the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    formats = [f"{'<' if index < left else '>'}{width}" for index, width in enumerate(widths)]
    return ["  ".join(map(format, row, formats)).rstrip() for row in rows]


@contextmanager
def progress_display(as_lines: bool) -> Iterator[Callable[[float], None]]:
    """Gives the function that shows a share from 0 to 1: as lines for a program, or as a bar on a terminal."""
    as_bar, shown = not as_lines and sys.stderr.isatty(), -1

    def display(share: float) -> None:
        nonlocal shown
        if (percent := int(100 * share)) > shown and (as_lines or as_bar):
            shown = percent
            bar = f"\r[{'#' * (percent * _BAR_WIDTH // 100):<{_BAR_WIDTH}}] {percent:3}%"
            print(bar if as_bar else f"progress {percent / 100:.2f}\n", end="", file=sys.stderr, flush=True)

    try:
        yield display
    finally:
        print(_BAR_ERASER * as_bar, end="", file=sys.stderr, flush=True)


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    said = set()

    def say_once(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in said:
            said.add(str(message))
            say("warning", str(message))

    with warnings.catch_warnings(action="always", category=MeshCodecWarning):
        warnings.showwarning = say_once
        yield


@contextmanager
def _stopping_on_sigterm() -> Iterator[None]:
    def stop(*_: object) -> None:
        raise _Stopped

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    previous = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
