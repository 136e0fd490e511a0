"""`kriging` beside its revision 1, which is run from the repository's history. Ratios are today's over that one's."""

import io
import json
import os
import subprocess
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from .common import SEQUENCES, first_diagonal, print_table, sequence

_ROOT = Path(__file__).resolve().parent.parent
_RELEASE_1 = "f9b758f"
_ROUNDS = 3
# For each bound that it reads, it answers with the geometry's bytes and the CPU times to encode and to decode.
_WORKER = """
import json, sys, time, meshcodec_core as mc
shot = mc.load(sys.argv[1])
mc.decode(mc.encode(mc.Animation(shot.positions[:2], shot.faces), max_error=1e-3))
for bound in sys.stdin:
    start = time.process_time()
    data = mc.encode(shot, max_error=float(bound))
    middle = time.process_time()
    mc.decode(data)
    end = time.process_time()
    print(json.dumps([mc.info(data).sections["geometry"], middle - start, end - middle]), flush=True)
"""


def main() -> None:
    archive = subprocess.run(["git", "archive", _RELEASE_1, "meshcodec_core"], cwd=_ROOT, capture_output=True)
    if archive.returncode:
        print(f"Revision 1: skipped; it needs a clone with the commit {_RELEASE_1}")
        return
    with TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        print_table("kriging over revision 1, at 0.1%", ["", "geometry", "encoding", "decoding"], _ratios(Path(folder)))


def _ratios(release: Path) -> Iterator[list[object]]:
    """The two take turns, so that a busy moment is not all one's, and each one's quickest run counts."""
    for name in SEQUENCES:
        bound = first_diagonal(sequence(name)) / 1000
        with _worker(_ROOT, name) as new, _worker(release, name) as old:
            rounds = [[_measured(worker, bound) for worker in (new, old)] for _ in range(_ROUNDS)]
        today, before = ([min(values) for values in zip(*runs, strict=True)] for runs in zip(*rounds, strict=True))
        yield [name, *(a / b for a, b in zip(today, before, strict=True))]


def _worker(tree: Path, name: str) -> "subprocess.Popen[str]":
    path = Path(os.environ.get("MESHCODEC_DATA", "."), f"{name}.npz").resolve()
    command = [sys.executable, "-c", _WORKER, str(path)]
    return subprocess.Popen(command, cwd=tree, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def _measured(worker: "subprocess.Popen[str]", bound: float) -> list[float]:
    assert worker.stdin and worker.stdout
    print(bound, file=worker.stdin, flush=True)
    return list(json.loads(worker.stdout.readline()))


if __name__ == "__main__":
    main()
