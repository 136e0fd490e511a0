"""Times as ratios within one run: `kriging` against Draco, every codec on dance, and starting the command."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial

import meshcodec_core as mc

from .common import bits_per_sample, first_diagonal, print_table, sequence, timed
from .peers.draco import DRACO, decode_frames, encode_frames

_ROUNDS = 3


def main() -> None:
    if missing := DRACO.missing():
        print(f"Draco: skipped; it needs `{missing}`")
    else:
        header = ["", "bpvf", "encode s", "÷ Draco", "decode s", "÷ Draco"]
        for name in ("dance", "jump"):
            print_table(f"kriging beside Draco (10 bits, default level) on {name} at 0.1%", header, _beside_draco(name))
    print_table("Every codec on dance at KG 0.5%", ["", "encode s", "decode s"], _every_codec())
    command = [sys.executable, "-m", "meshcodec_core", "--help"]
    (seconds,) = _best_times([partial(subprocess.run, command, check=True, capture_output=True)])
    print(f"\n`meshcodec --help` takes {seconds:.2f} s.")


def _best_times(actions: list[Callable[[], object]]) -> list[float]:
    """Each action's quickest run. They take turns, so that a busy moment is not all one's."""
    rounds = [[timed(action)[1] for action in actions] for _ in range(_ROUNDS)]
    return [min(times) for times in zip(*rounds, strict=True)]


def _beside_draco(name: str) -> Iterator[list[object]]:
    shot = sequence(name)
    efforts = list(mc.CODECS["kriging"].options.described()["effort"].choices)
    encoders: list[Callable[[], bytes]] = [partial(encode_frames, shot, quantization_bits=10)]
    encoders += [partial(mc.encode, shot, max_error=first_diagonal(shot) / 1000, effort=effort) for effort in efforts]
    files = [encode() for encode in encoders]
    encoding = _best_times(list(encoders))
    decoding = _best_times([partial(decode_frames, files[0]), *(partial(mc.decode, data) for data in files[1:])])
    for label, data, there, back in zip(["Draco", *efforts], files, encoding, decoding, strict=True):
        yield [label, bits_per_sample(len(data), shot), there, there / encoding[0], back, back / decoding[0]]


def _every_codec() -> Iterator[list[object]]:
    for codec in mc.CODECS:
        data, seconds = timed(partial(mc.encode, sequence("dance"), codec, kg_error=0.5))
        yield [codec, seconds, timed(partial(mc.decode, data))[1]]


if __name__ == "__main__":
    main()
