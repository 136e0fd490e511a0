"""Long and large caches through the command: peak memory, and how time grows. Needs about 4 GB of disk."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import meshcodec_core as mc
from meshcodec_core.arrays import Floats

from .common import print_table

_SHOTS = (  # columns, rows, frames
    (400, 250, 100),
    (400, 250, 1000),
    (400, 250, 50),
    (1000, 1000, 50),
)


def sheet(columns: int, rows: int, frames: int, noise: float = 0.0) -> mc.FrameSource:
    """A grid of width 1 under 24 travelling waves, from long and slow to short and quick. `noise` is a deviation."""
    row, column = np.divmod(np.arange(columns * rows), columns)
    rest = np.stack([column / columns, row / columns, 0 * row], 1)
    corner = np.flatnonzero((column < columns - 1) & (row < rows - 1))
    rng = np.random.default_rng(0)
    numbers = np.geomspace(3, 90, 24)
    phases = rest[:, :2] @ (rng.normal(size=(2, 24)) * numbers)
    shapes = np.hstack([np.sin(phases), np.cos(phases)]).astype(np.float32)
    amplitudes = np.tile(rng.normal(size=(24, 3)) * [0.1, 0.1, 0.4] * numbers[:, None] ** -1.5, (2, 1))

    def read(start: int, stop: int) -> Floats:
        angles = np.arange(start, stop)[:, None] * 0.04 * np.sqrt(numbers)
        weights = np.hstack([np.cos(angles), np.sin(angles)])[:, :, None] * amplitudes
        positions = (rest + shapes @ weights.astype(np.float32)).astype(np.float32)
        for frame in range(start, stop) if noise else ():
            positions[frame - start] += np.random.default_rng(frame).normal(0, noise, rest.shape)
        return positions

    return mc.FrameSource(mc.Animation(read(0, 1), corner[:, None] + [0, 1, columns + 1, columns]), frames, read)


@contextmanager
def sheet_on_disk(*shape: float) -> Iterator[tuple[Path, Path]]:
    """A `sheet` as a PC2 and its mesh, in a temporary folder."""
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder, "in.pc2"), Path(folder, "in.npz")
        # A child inherits its parent's peak memory, so this process stays small and has another write the input.
        with ProcessPoolExecutor(1, get_context("spawn")) as other:
            other.submit(_write, *paths, shape).result()
        yield paths


def _write(cache: Path, mesh: Path, shape: Sequence[Any]) -> None:
    mc.save(source := sheet(*shape), cache)
    mc.save(source.first, mesh)


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """What is started inside sees a machine with so many."""
    if not hasattr(os, "sched_setaffinity") or len(before := os.sched_getaffinity(0)) < count:
        raise SystemExit(f"This needs Linux, and {count} or more cores.")
    os.sched_setaffinity(0, sorted(before)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def command(*arguments: str | Path) -> tuple[str, float, float]:
    """Its output, seconds and peak megabytes."""
    start = time.perf_counter()
    child = subprocess.Popen([sys.executable, "-m", "meshcodec_core", *arguments], stdout=subprocess.PIPE, text=True)
    assert child.stdout
    output = child.stdout.read()
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit(f"meshcodec {arguments[0]} failed")
    return output, time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def rows_for(
    codec: str, shapes: Sequence[tuple[int, int, int]], seconds: list[tuple[float, float]]
) -> Iterator[list[object]]:
    for shape in shapes:
        with sheet_on_disk(*shape) as (cache, mesh), on_cores(1):
            packed, unpacked = cache.with_name("out.mcodec"), cache.with_name("out.pc2")
            _, *encoding = command(
                "compress", cache, "--mesh", mesh, "-o", packed, "--codec", codec, "--max-error=1e-3"
            )
            _, *decoding = command("decompress", packed, "-o", unpacked)
            error = json.loads(command("compare", cache, unpacked, "--json")[0])["max_error"]
            ten_frames = command("decompress", packed, "--frames", "30:40", "-o", cache.with_name("ten.pc2"))[1]
            seconds.append((encoding[0], decoding[0]))
            sizes = [path.stat().st_size / 1e6 for path in (cache, packed)]
            yield [f"{shape[0] * shape[1]:,} × {shape[2]:,}", *sizes, error / 1e-3, *encoding, *decoding, ten_frames]


def main(codec: str = "kriging") -> None:
    header = ["vertices × frames", "PC2 MB", "file MB", "error ÷ bound", "compress s", "peak MB"]
    seconds: list[tuple[float, float]] = []
    print_table(codec, [*header, "decompress s", "peak MB", "10 frames s"], rows_for(codec, _SHOTS, seconds))
    for what, small, large in (("frames", seconds[0], seconds[1]), ("vertices", seconds[2], seconds[3])):
        print(f"\nTen times the {what}: {large[0] / small[0]:.1f} times to compress, {large[1] / small[1]:.1f} back.")
