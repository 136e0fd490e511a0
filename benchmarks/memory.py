"""Each codec's peak memory on one core, for what compresses worst: noise, at the Hero preset."""

from pathlib import Path

import meshcodec_core as mc

from .common import print_table
from .results import chosen
from .scaling import command, on_cores, sheet_on_disk

_SHAPE = 400, 250, 250  # columns, rows, frames
_NOISE = 1e-3  # of the sheet's width: about 8 times Hero's bound


def main(*names: str) -> None:
    (codecs,) = chosen(names, list(mc.CODECS))
    columns, rows, frames = _SHAPE
    with sheet_on_disk(*_SHAPE, _NOISE) as (cache, mesh), on_cores(1):
        print_table(
            f"Noise at Hero, {columns * rows:,} vertices × {frames} frames",
            ["Codec", "File, MB", "Compress, s", "Peak, MB", "Decompress, s", "Peak, MB"],
            (_row(codec, cache, mesh) for codec in codecs),
        )


def _row(codec: str, cache: Path, mesh: Path) -> list[object]:
    packed, unpacked = cache.with_name("out.mcodec"), cache.with_name("out.pc2")
    _, *encoding = command(
        "compress", cache, "--mesh", mesh, "-o", packed, "--force", "--preset=hero", f"--codec={codec}"
    )
    _, *decoding = command("decompress", packed, "-o", unpacked, "--force")
    return [f"`{codec}`", packed.stat().st_size / 1e6, *encoding, *decoding]
