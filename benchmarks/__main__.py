"""Run the benchmarks on the public sequences: `python -m benchmarks [PART ...]`."""

import argparse

from . import comparison, papers, presets, revisions, speed, web

PARTS = {
    "speed": speed.main,
    "peers": comparison.main,
    "papers": papers.main,
    "presets": presets.main,
    "revisions": revisions.main,
    "web": web.main,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"some of {', '.join(PARTS)}; all by default")
    chosen = parser.parse_args().parts or PARTS
    if unknown := set(chosen) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    for part in chosen:
        PARTS[part]()
