"""Payan and Antonini (2005): temporal lifting with a model-based bit allocation."""

from dataclasses import dataclass

from ..contract import Codec
from ..options import CodecOptions, choice


@dataclass(frozen=True)
class Options(CodecOptions):
    scheme: str = choice(
        "4,2",
        "Lifting Scheme",
        "How many nearby frames predict each frame",
        {"2,0": "Two frames, no smoothing", "2,2": "Two frames", "4,2": "Four frames", "6,2": "Six frames"},
    )


CODEC = Codec(
    name="wavelet",
    label="Wavelet",
    summary="Worth trying on points that each go their own way, if they are few or bounce",
    options=Options,
    revision=2,
)
