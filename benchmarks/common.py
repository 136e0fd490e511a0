"""The inputs, and how results are timed and shown."""

import os
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

import meshcodec_core as mc
from tools.environments import CACHE, ROOT

from .blender import in_blender

T = TypeVar("T")
Table = tuple[Sequence[str], Iterable[Sequence[object]]]
"""The header and the rows."""

OUT = ROOT / "out" / "benchmarks"
SEQUENCES = ("cow", "dance", "chicken", "jump", "flag")
FLAG = CACHE / "benchmarks" / "flag.npz"
_OBJ_FOLDERS = {"cow": "pcow", "dance": "pdance", "chicken": "chickenCrossing", "jump": "pjump"}


def public_input(*names: str) -> Path:
    """The first of `names` that is in the folder of public inputs."""
    paths = [Path(os.environ.get("MESHCODEC_DATA", "."), name).resolve() for name in names]
    if not (found := [path for path in paths if path.exists()]):
        raise SystemExit(f"{paths[0]} is missing. Set MESHCODEC_DATA to the inputs' folder; see docs/benchmarks.md.")
    return found[0]


@cache
def sequence(name: str) -> mc.Animation:
    """The flag is simulated on first use. The others are public."""
    if name != "flag":
        return mc.load(public_input(f"{name}.npz", _OBJ_FOLDERS[name]))
    if not FLAG.exists():
        in_blender("caches.simulate_flag", str(FLAG))
    return mc.load(FLAG)


def first_diagonal(animation: mc.Animation) -> float:
    return float(np.linalg.norm(np.ptp(animation.positions[0].astype(np.float64), axis=0)))


def bits_per_sample(size: float, animation: mc.Animation) -> float:
    return 8 * size / (animation.frame_count * animation.vertex_count)


def timed(action: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return action(), time.perf_counter() - start


def cpu_timed(action: Callable[[], T]) -> tuple[T, float]:
    """The CPU time of this process and of the programs that `action` runs."""

    def used() -> float:
        return time.process_time() + os.times().children_user + os.times().children_system

    start = used()
    return action(), used() - start


def peak_megabytes() -> float:
    """Of this process alone: `getrusage` would count its parent's too. NaN where there is no /proc."""
    status = Path("/proc/self/status")
    if not status.exists():
        return float("nan")
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def figure(value: float) -> str:
    """To three digits, or to the unit."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def markdown(header: Sequence[object], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    """A table's lines, each as soon as its row is known."""

    def line(cells: Sequence[object]) -> str:
        return f"| {' | '.join(figure(cell) if isinstance(cell, float) else str(cell) for cell in cells)} |"

    yield line(header)
    yield "|" + "---|" * len(header)
    yield from map(line, rows)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for line in markdown(header, rows):
        print(line, flush=True)
