"""The Standard preset beside a plain bound of 0.1%: what keeping the shading costs in bytes and in time."""

import time
from collections.abc import Iterator
from typing import Any

import meshcodec_core as mc

from .common import SEQUENCES, print_table, sequence


def main() -> None:
    header = ["", "0.1%: geometry kB", "normal error", "Standard: geometry kB", "normal error", "CPU time ÷ 0.1%"]
    print_table("Standard beside 0.1%", header, _rows())


def _rows() -> Iterator[list[object]]:
    mc.encode(mc.Animation(sequence("cow").positions[:2], sequence("cow").faces))  # loads what the first would wait for
    for name in SEQUENCES:
        *plain, plain_seconds = _measured(sequence(name), max_error="0.1%")
        *standard, seconds = _measured(sequence(name), preset="standard")
        yield [name, *plain, *standard, seconds / plain_seconds]


def _measured(shot: mc.Animation, **target: Any) -> tuple[float, float, float]:
    start = time.process_time()
    data = mc.encode(shot, **target)
    seconds = time.process_time() - start
    return mc.info(data).sections["geometry"] / 1000, mc.compare(shot, mc.decode(data)).normal_error, seconds


if __name__ == "__main__":
    main()
