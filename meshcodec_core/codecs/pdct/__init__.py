"""Amjoun and Straßer (2007): prediction in local coordinate frames, and a DCT for each cluster."""

from dataclasses import dataclass

from ..contract import Codec
from ..options import CodecOptions, number


@dataclass(frozen=True)
class Options(CodecOptions):
    clusters: int = number(40, "Clusters", "How many nearly rigid parts the mesh is cut into", 1, 1024)
    kept: float = number(
        100.0,
        "Coefficients Kept",
        "The most of each cluster's DCT coefficients that a frame may use, in percent. Fewer blur fast detail",
        0.1,
        100,
    )


CODEC = Codec(
    name="pdct",
    label="Predictive DCT",
    summary="Cuts a character into its nearly rigid parts, for a larger file than Kriging's",
    options=Options,
    revision=2,
    has_regions=True,
)
