"""A shot of several tiles at the default preset, on one core and on two: by the command, and as the sidebar runs it."""

import math
from collections.abc import Callable
from pathlib import Path

from .blender import in_blender
from .common import print_table
from .results import chosen
from .scaling import command, on_cores, sheet_on_disk

_SHAPE = 400, 250, 200  # columns, rows, frames: 8 tiles
_ROUNDS = 3  # of which the quickest counts


def _by_command(cache: Path, mesh: Path, output: Path) -> float:
    return command("compress", cache, "--mesh", mesh, "-o", output, "--force")[1]


def _by_sidebar(*paths: Path) -> float:
    return float(in_blender("sidebar.compress", *map(str, paths), extension=True))


_WAYS: dict[str, Callable[[Path, Path, Path], float]] = {"command": _by_command, "sidebar": _by_sidebar}


def main(*names: str) -> None:
    (ways,) = chosen(names, list(_WAYS))
    columns, rows, frames = _SHAPE
    with sheet_on_disk(*_SHAPE) as (cache, mesh):
        print_table(
            f"Compressing {columns * rows:,} vertices × {frames} frames",
            ["From the", "One core, s", "Two cores, s", "Times as fast"],
            (_row(way, cache, mesh) for way in ways),
        )


def _row(way: str, cache: Path, mesh: Path) -> list[object]:
    seconds, files, output = [math.inf, math.inf], set(), cache.with_name("out.mcodec")
    for count in (1, 2) * _ROUNDS:
        with on_cores(count):
            seconds[count - 1] = min(seconds[count - 1], _WAYS[way](cache, mesh, output))
        files.add(output.read_bytes())
    if len(files) > 1:
        raise SystemExit(f"The {way} made another file on two cores than on one.")
    return [way, *seconds, seconds[0] / seconds[1]]
