"""Compress many shots into one folder, past failures, and only those that are not up to date."""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Literal

from ..cores.allowance import Allowance
from ..cores.crew import WAKE_SECONDS
from ..decoding.inspection import info
from ..disk.outputs import check_replaceable
from ..errors import MeshCodecError, warn
from ..formats.common import AnyPath
from ..limits import DEFAULT_LIMITS, Limits
from . import jobs as job_runner
from .jobs import Job, Outcome
from .ledger import Ledger
from .settings import Settings
from .shots import Shot, shots_of
from .summary import ShotResult, write_summary

_SHOT_BYTES = 2_000_000_000  # on one core, at most; what a shot holds is not known before its process opens it


def run_batch(
    inputs: Iterable[AnyPath],
    folder: AnyPath,
    *,
    jobs: int | None = 1,
    memory: int | None = None,
    executor: Executor | None = None,
    force: bool = False,
    mesh: AnyPath | None = None,
    blender: AnyPath | None = None,
    objects: Sequence[str] = (),
    limits: Limits = DEFAULT_LIMITS,
    progress: Callable[[float], None] | None = None,
    **keywords: Any,
) -> list[ShotResult]:
    """Write a .mcodec for each shot among `inputs`, and summary.json. A shot's failure is in its result.

    jobs      how many cores to use, or None for all. Each takes a shot, and fewer shots share them
    memory    the bytes within which those must fit; by default half of the machine's
    executor  runs the shots instead, each on one core
    force     redo what is up to date, and replace files that no batch made
    mesh      for the point caches
    blender   for the formats that need one, if not the one on PATH or an installed `bpy`
    objects   the names to take from each scene
    keywords  the target, codec and options of `encode`, and `delivery=True` for what `for_delivery` does
    """
    allowance, settings = Allowance.of(jobs, memory), Settings(keywords, mesh, blender, objects, limits)
    shots, ledger = shots_of(inputs), Ledger(Path(folder))
    results: dict[Shot, ShotResult] = {}
    waiting: dict[Job, tuple[Shot, Path, str]] = {}
    for shot, output in zip(shots, ledger.outputs(shots), strict=True):
        try:
            sources = settings.fingerprint(shot)
            if not force and ledger.is_current(output, sources):
                results[shot] = _described(shot, output, "skipped", Outcome(None), limits)
                continue
            settings.check(shot)
            check_replaceable([output], settings.files(shot), force=True)
            ledger.claim(shot, output, force)
            job = settings.job(shot, output, force or output.exists())
            waiting[job] = shot, output, sources
        except MeshCodecError as error:
            results[shot] = _failed(shot, output, Outcome(str(error)))
    width = max(min(allowance.cores, allowance.memory // _SHOT_BYTES, len(waiting)), 1)
    share = f"--jobs={allowance.cores // width if executor is None else 1}", f"--memory={allowance.memory // width}"
    waiting = {replace(job, flags=job.flags + share): rest for job, rest in waiting.items()}
    with closing(_outcomes(list(waiting), executor, width)) as outcomes:
        for job, outcome in outcomes:
            results[waiting[job][0]] = _finished(*waiting[job], outcome, ledger, limits)
            if progress:
                progress(len(results) / len(shots))
    ordered = [results[shot] for shot in shots]
    write_summary(ordered, Path(folder), force)
    return ordered


def _outcomes(jobs: list[Job], executor: Executor | None, width: int) -> Generator[tuple[Job, Outcome], None, None]:
    """In the order in which they finish. One dead worker breaks a whole process pool; its jobs then run here."""
    left = dict.fromkeys(jobs)
    if executor is not None:
        try:
            for job, outcome in _completed(jobs, executor):
                del left[job]
                yield job, outcome
        except BrokenExecutor:
            warn(f"a worker was lost, and the executor with it; running the {len(left)} unfinished shots here")
    with ThreadPoolExecutor(width) as threads:
        yield from _completed(list(left), threads)


def _completed(jobs: list[Job], executor: Executor) -> Iterator[tuple[Job, Outcome]]:
    futures: dict[Future[Outcome], Job] = {}
    try:
        for job in jobs:
            futures[executor.submit(job_runner.run, job)] = job
        for future in _as_completed(futures):
            try:
                outcome = future.result()
            except BrokenExecutor:
                raise
            except MeshCodecError as error:
                outcome = Outcome(str(error))
            except Exception as error:  # whatever an executor makes of a worker that it gave up on
                outcome = Outcome(f"its worker failed: {str(error) or type(error).__name__}")
            yield futures[future], outcome
    finally:
        for future in futures:
            future.cancel()
        job_runner.stop(jobs)


def _as_completed(futures: Iterable[Future[Outcome]]) -> Iterator[Future[Outcome]]:
    left = set(futures)
    while left:
        done, left = wait(left, WAKE_SECONDS, FIRST_COMPLETED)
        yield from done


def _finished(shot: Shot, output: Path, sources: str, outcome: Outcome, ledger: Ledger, limits: Limits) -> ShotResult:
    if outcome.error is not None:
        ledger.release(output)
        return _failed(shot, output, outcome)
    try:
        result = _described(shot, output, "done", outcome, limits)
        ledger.record(shot, output, sources)
    except MeshCodecError as error:
        return _failed(shot, output, replace(outcome, error=str(error)))
    return result


def _described(
    shot: Shot, output: Path, status: Literal["done", "skipped"], outcome: Outcome, limits: Limits
) -> ShotResult:
    file = info(output, limits=limits)
    error = max(one.max_error or 0.0 for one in file.objects)
    omissions = tuple(dict.fromkeys(omission for one in file.objects for omission in one.omissions))
    degrees = max(one.normal_error or 0.0 for one in file.objects)
    result = ShotResult(str(shot.path), str(output), status, **asdict(outcome), normal_error=degrees)
    return replace(result, size=file.size, ratio=file.ratio, max_error=error, omissions=omissions)


def _failed(shot: Shot, output: Path, outcome: Outcome) -> ShotResult:
    return ShotResult(str(shot.path), str(output), "failed", **asdict(outcome))
