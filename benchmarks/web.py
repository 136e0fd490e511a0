"""The JavaScript decoder in Node, against the Python one and Draco's. Run `npm ci` in web/ first.

Node is ready when it has decoded the file and made a frame; it puts off no work but that of each frame.
Python makes all the frames. Each time is the least wall time of several new processes, which take turns.
"""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import meshcodec_core as mc
from meshcodec_core.web.page import web_page
from meshcodec_core.web.shots import encode_for_web

from .common import SEQUENCES, print_table, sequence

PROCESSES = 5
DECODES = 12
_ROOT = Path(__file__).resolve().parent.parent
_HEADER = "Sequence", "Measure", "JavaScript, ms", "Python or Draco, ms", "Ratio"


def _report(*command: object) -> Any:
    return json.loads(subprocess.check_output([str(word) for word in command], cwd=_ROOT))


def _times(path: Path) -> dict[str, tuple[float, float]]:
    """One process in Node and two in Python, which leaves some imports to its first decode unless it is told them."""
    node = _report("node", "benchmarks/web.js", path, DECODES)
    lazy = _report(sys.executable, "-m", "benchmarks.web_rival", path, 1)
    eager = _report(sys.executable, "-m", "benchmarks.web_rival", path, DECODES, *lazy["modules"])
    return {
        "cold: imports and first decode": (node["imports"] + node["decodes"][0], lazy["imports"] + lazy["decodes"][0]),
        "cold: first decode alone": (node["decodes"][0], eager["decodes"][0]),
        "warm: quickest decode": (min(node["decodes"]), min(eager["decodes"])),
        "a frame, against Draco": (node["frame"], node["draco"]),
    }


def _rows(name: str, data: bytes) -> list[tuple[object, ...]]:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "shot.mcodec")).write_bytes(data)
        runs = [_times(path) for _ in range(PROCESSES)]
    least = {measure: [min(run[measure][side] for run in runs) for side in (0, 1)] for measure in runs[0]}
    return [(name, measure, ours, theirs, ours / theirs) for measure, (ours, theirs) in least.items()]


def main(*names: str) -> None:
    files = {name: encode_for_web([mc.FrameSource.of(sequence(name))]) for name in names or SEQUENCES}
    pages = ((name, len(data) / 1e3, len(web_page(data, name)) / 1e3) for name, data in files.items())
    print_table("Pages, at Standard", ("Sequence", "File, kB", "Page, kB"), pages)
    print_table("Decoding in Node", _HEADER, (row for name, data in files.items() for row in _rows(name, data)))
