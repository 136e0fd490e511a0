"""Times as ratios within one run: `kriging` against Draco, every codec on dance, and starting the command."""

import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import meshcodec_core as mc

from .common import bits_per_sample, first_diagonal, print_table, sequence, timed
from .peers.draco import DRACO, decode_frames, encode_frames

_ENCODES, _DECODES = 3, 15
_FIRST_DECODE = """
import sys, time, numpy, scipy.linalg
start = time.perf_counter()
import meshcodec_core
meshcodec_core.decode(sys.argv[1])
print(time.perf_counter() - start)
"""

Timer = Callable[[], float]


def main(*efforts: str) -> None:
    if missing := DRACO.missing():
        print(f"Draco: skipped; it needs `{missing}`")
    else:
        header = ["", "bpvf", "encode s", "÷ Draco", "decode s", "÷ Draco", "first decode s", "÷ Draco"]
        rows = (row for name in ("dance", "jump") for row in _beside_draco(name, efforts or ["normal"]))
        print_table("kriging at 0.1% beside Draco (10 bits, default level)", header, rows)
    print_table("Every codec on dance at KG 0.5%", ["", "encode s", "decode s"], _every_codec())
    command = [sys.executable, "-m", "meshcodec_core", "--help"]
    (seconds,) = _least([_timer(subprocess.run, command, check=True, capture_output=True)], _ENCODES)
    print(f"\n`meshcodec --help` takes {seconds:.2f} s.")


def _beside_draco(name: str, efforts: Sequence[str]) -> Iterator[list[object]]:
    shot = sequence(name)
    encoders: list[Callable[[], bytes]] = [partial(encode_frames, shot, quantization_bits=10)]
    encoders += [partial(mc.encode, shot, max_error=first_diagonal(shot) / 1000, effort=effort) for effort in efforts]
    draco, *files = (encode() for encode in encoders)
    draco_encoding, *encoding = _least([_timer(encode) for encode in encoders], _ENCODES)
    beside = _timer(decode_frames, draco)
    draco_decoding, *decoding = _least([beside, *(_timer(mc.decode, data) for data in files)], _DECODES)
    draco_again, *firsts = _least([beside, *(partial(_first_decode, data) for data in files)], _DECODES)
    yield [f"{name}, Draco", bits_per_sample(len(draco), shot), draco_encoding, 1, draco_decoding, 1, "", ""]
    for effort, data, there, back, first in zip(efforts, files, encoding, decoding, firsts, strict=True):
        times = there, there / draco_encoding, back, back / draco_decoding, first, first / draco_again
        yield [f"{name}, {effort}", bits_per_sample(len(data), shot), *times]


def _first_decode(data: bytes) -> float:
    """Seconds in a new process, for importing the core and decoding."""
    with TemporaryDirectory() as folder:
        (path := Path(folder, "shot.mcodec")).write_bytes(data)
        return float(subprocess.check_output([sys.executable, "-c", _FIRST_DECODE, path]))


def _every_codec() -> Iterator[list[object]]:
    for codec in mc.CODECS:
        data, seconds = timed(partial(mc.encode, sequence("dance"), codec, kg_error=0.5))
        yield [codec, seconds, timed(partial(mc.decode, data))[1]]


def _timer(action: Callable[..., object], *arguments: object, **keywords: object) -> Timer:
    return lambda: timed(partial(action, *arguments, **keywords))[1]


def _least(timers: Sequence[Timer], rounds: int) -> list[float]:
    """Each one's quickest run. They take turns, so that a busy moment is not all one's."""
    times = [[timer() for timer in timers] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


if __name__ == "__main__":
    main()
