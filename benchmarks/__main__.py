"""Run one part of the benchmarks. See docs/benchmarks.md."""

import argparse
from collections.abc import Callable
from importlib import import_module

from . import comparison, extension, pages, shots, surfaces, times

# These save their figures in results/, and then draw the manual's tables and plots again.
_SAVED: dict[str, Callable[..., None]] = {
    "look": comparison.measure_standard,
    "hero": comparison.measure_hero,
    "shots": shots.measure,
    "surfaces": surfaces.measure,
    "times": times.measure,
    "extension": extension.measure,
    "draw": lambda *_: None,
}
# Each of these is a module, whose `main` prints.
_PRINTED = "speed", "scaling", "cores", "memory", "web", "papers", "training"


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("part", choices=[*_SAVED, *_PRINTED], metavar="PART", help="one of %(choices)s")
    parser.add_argument("names", nargs="*", metavar="NAME", help="measure only these methods or inputs")
    arguments = parser.parse_args(words)
    if arguments.part in _PRINTED:
        import_module(f".{arguments.part}", __package__).main(*arguments.names)
    else:
        _SAVED[arguments.part](*arguments.names)
        pages.draw()


if __name__ == "__main__":
    main()
