"""The JavaScript decoder in Node, against the Python one and Draco's. Run `npm ci` in web/ first."""

import json
import subprocess
import time
from pathlib import Path

import meshcodec_core as mc
from meshcodec_core.web.page import web_page
from meshcodec_core.web.shots import encode_for_web

from .common import OUT, SEQUENCES, print_table, sequence, timed

_HEADER = "Sequence", "Page, kB", "Ready / Python's decode", "The same in CPU time", "Frame / Draco's"


def measure(name: str, data: bytes) -> tuple[object, ...]:
    """Node starts cold, as a page does. Python has decoded the file once before."""
    OUT.mkdir(parents=True, exist_ok=True)
    (path := OUT / f"{name}-web.mcodec").write_bytes(data)
    mc.decode(data)
    start = time.process_time()
    _, wall = timed(lambda: mc.decode(data))
    cpu = time.process_time() - start
    node = json.loads(subprocess.check_output(["node", Path(__file__).with_suffix(".js"), path]))
    return name, len(web_page(data, name)) / 1e3, node["wall"] / wall, node["cpu"] / cpu, node["frame"] / node["draco"]


def main() -> None:
    rows = (measure(name, encode_for_web([mc.FrameSource.of(sequence(name))])) for name in SEQUENCES)
    print_table("The web, at Standard", _HEADER, rows)
