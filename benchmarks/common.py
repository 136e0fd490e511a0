"""The public sequences, and how results are timed and shown."""

import os
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TypeVar

import numpy as np

import meshcodec_core as mc

T = TypeVar("T")

SEQUENCES = ("cow", "dance", "chicken", "jump", "flag")
OUT = Path(__file__).resolve().parent.parent / "out" / "benchmarks"


@cache
def sequence(name: str) -> mc.Animation:
    path = Path(os.environ.get("MESHCODEC_DATA", "."), f"{name}.npz")
    if not path.is_file():
        raise SystemExit(f"{path} is missing. Set MESHCODEC_DATA to the sequences' folder; see docs/benchmarks.md.")
    return mc.load(path)


def first_diagonal(animation: mc.Animation) -> float:
    return float(np.linalg.norm(np.ptp(animation.positions[0].astype(np.float64), axis=0)))


def bits_per_sample(size: float, animation: mc.Animation) -> float:
    return 8 * size / (animation.frame_count * animation.vertex_count)


def timed(action: Callable[[], T]) -> tuple[T, float]:
    start = time.perf_counter()
    return action(), time.perf_counter() - start


def peak_megabytes() -> float:
    """Of this process alone: `getrusage` would count its parent's too. NaN where there is no /proc."""
    status = Path("/proc/self/status")
    if not status.exists():
        return float("nan")
    return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, a row at a time."""
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}")
    for row in rows:
        cells = (f"{cell:,.0f}" if cell >= 100 else f"{cell:.3g}" for cell in row if isinstance(cell, float))
        print(f"| {' | '.join(next(cells) if isinstance(cell, float) else str(cell) for cell in row)} |", flush=True)
