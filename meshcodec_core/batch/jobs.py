"""One shot compressed by a process of its own, so that a crash, a kill or a lack of memory costs only that shot."""

import os
import secrets
import signal
import subprocess
import sys
import time
from _thread import interrupt_main
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ..cores import blas
from ..cores.worker import python_command, python_environment, when_parent_ends
from ..disk.atomic import TAG_VARIABLE, remove_leftovers, written_meanwhile

_LIFELINE_VARIABLE = "MESHCODEC_LIFELINE"
_ERROR, _WARNING = "meshcodec: error: ", "meshcodec: warning: "
_NEW_PROCESS_GROUP = 0x200  # on Windows, a process must lead a group to be sent Ctrl-Break
_running: dict["Job", subprocess.Popen[bytes]] = {}


@dataclass(frozen=True)
class Job:
    """Paths are absolute, since the job may run on another machine."""

    source: str
    output: str
    may_replace: bool
    """Whether there was a file at `output` that the batch was free to replace. One that came later is not."""
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Outcome:
    error: str | None
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0


def run(job: Job) -> Outcome:
    if not job.may_replace and os.path.lexists(job.output):
        return Outcome(str(written_meanwhile(job.output)))
    started = time.perf_counter()
    tag = secrets.token_hex(4)
    own = {TAG_VARIABLE: tag, _LIFELINE_VARIABLE: "1", "PYTHONIOENCODING": "utf-8"}
    environment = python_environment() | blas.one_thread() | own
    command = python_command("meshcodec_core", "compress", job.source, "-o", job.output, "--force", *job.flags)
    try:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        group = _NEW_PROCESS_GROUP if sys.platform == "win32" else 0
        with subprocess.Popen(command, env=environment, creationflags=group, **pipes) as process:  # type: ignore[call-overload]
            _running[job] = process
            lines = process.stdout.read().decode(errors="replace").splitlines()
            process.wait()  # before its standard input is closed
    except OSError as error:
        return Outcome(f"cannot start {command[0]}: {error.strerror or error}")
    finally:
        _running.pop(job, None)
    if process.returncode:
        remove_leftovers(Path(job.output), tag)
    warnings = tuple(line.removeprefix(_WARNING) for line in lines if line.startswith(_WARNING))
    cause = _cause(process.returncode, lines) if process.returncode else None
    return Outcome(cause, warnings, time.perf_counter() - started)


def end_with_batch() -> None:
    """In a job's process: stop as on Ctrl-C if the batch is killed."""
    if os.environ.pop(_LIFELINE_VARIABLE, None):
        when_parent_ends(partial(interrupt_main, signal.SIGTERM))


def stop(jobs: Iterable[Job]) -> None:
    """End those of `jobs` that this process has started. They remove their temporary files."""
    for job in jobs:
        if process := _running.get(job):
            _interrupt(process)


def _interrupt(process: subprocess.Popen[bytes]) -> None:
    """On Windows `terminate` gives no time to clean up, so it is only for a process without a console."""
    if sys.platform == "win32":
        with suppress(OSError):
            process.send_signal(signal.CTRL_BREAK_EVENT)
            return
    process.terminate()


def _cause(code: int, lines: list[str]) -> str:
    if errors := [line.removeprefix(_ERROR) for line in lines if line.startswith(_ERROR)]:
        return errors[-1]
    if code < 0:
        return f"its process was killed by signal {-code}"
    said = [line.strip() for line in lines if line.strip()]
    telling = [line for line in said if "error" in line.lower()] or said
    return f"its process ended with code {code}" + (f": {telling[-1][:300]}" if telling else "")
