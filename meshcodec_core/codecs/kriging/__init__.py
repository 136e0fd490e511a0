"""Trajectory PCA, with each vertex predicted from coarser ones by kriging. See docs/codecs/kriging.md."""

from dataclasses import dataclass

from ..contract import Codec
from ..options import CodecOptions, choice


@dataclass(frozen=True)
class Options(CodecOptions):
    effort: str = choice(
        "normal",
        "Effort",
        "How much time to spend on making the file small",
        {
            "fast": "Quickest to compress and to load, for a somewhat larger file",
            "normal": "A small file in little time",
            "best": "The smallest file; slower to compress and to load",
        },
    )


CODEC = Codec(
    name="kriging",
    label="Kriging",
    summary="The smallest files on nearly every shot",
    options=Options,
    leaves_rigid=True,
    sketches=True,
    has_compact_form=True,
    revision=2,
    weighs_vertices=True,
)
