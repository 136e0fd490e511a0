"""One shot compressed by a process of its own, so that a crash, a kill or a lack of memory costs only that shot."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from .executors import ONE_THREAD

_ERROR, _WARNING = "meshcodec: error: ", "meshcodec: warning: "
_running: dict["Job", subprocess.Popen[bytes]] = {}


@dataclass(frozen=True)
class Job:
    """Paths are absolute, since the job may run on another machine."""

    source: str
    flags: tuple[str, ...]
    blender: str | None
    """The program that opens `source`, if it is a .blend file."""
    shares_machine: bool


@dataclass(frozen=True)
class Outcome:
    error: str | None
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0


def run(job: Job) -> Outcome:
    started = time.perf_counter()
    environment = (ONE_THREAD if job.shares_machine else {}) | dict(os.environ)
    if job.blender:
        command = [job.blender, "-b", job.source, "-c", "meshcodec", "compress", *job.flags]
    else:
        command = [sys.executable, "-P", "-m", "meshcodec_core", "compress", job.source, *job.flags]
        environment |= {"PYTHONPATH": _module_path(), "PYTHONIOENCODING": "utf-8"}
    try:
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        with subprocess.Popen(command, env=environment, **pipes) as process:  # type: ignore[call-overload]
            _running[job] = process
            lines = process.communicate()[0].decode(errors="replace").splitlines()
    except OSError as error:
        return Outcome(f"cannot start {command[0]}: {error.strerror or error}")
    finally:
        _running.pop(job, None)
    warnings = tuple(line.removeprefix(_WARNING) for line in lines if line.startswith(_WARNING))
    cause = _cause(process.returncode, lines) if process.returncode else None
    return Outcome(cause, warnings, time.perf_counter() - started)


def stop(jobs: Iterable[Job]) -> None:
    """End those of `jobs` that this process has started. They remove their temporary files."""
    for job in jobs:
        if process := _running.get(job):
            process.terminate()


def _module_path() -> str:
    """Inside Blender the interpreter alone would not find this package."""
    return os.pathsep.join(str(Path(entry).absolute()) for entry in [*sys.path, str(Path(__file__).parents[2])])


def _cause(code: int, lines: list[str]) -> str:
    if errors := [line.removeprefix(_ERROR) for line in lines if line.startswith(_ERROR)]:
        return errors[-1]
    if code < 0:
        return f"its process was killed by signal {-code}"
    said = [line.strip() for line in lines if line.strip() and line != "Blender quit"]
    telling = [line for line in said if "error" in line.lower() or "unrecognized" in line.lower()] or said
    return f"its process ended with code {code}" + (f": {telling[-1][:300]}" if telling else "")
