"""Yang et al. (2018): motion-aware segments, the graph Fourier transform and SPIHT."""

from dataclasses import dataclass

from ..contract import Codec
from ..options import CodecOptions, number


@dataclass(frozen=True)
class Options(CodecOptions):
    segments: int = number(0, "Segments", "How many parts the mesh is cut into; 0 chooses by its size", 0, 4096)


CODEC = Codec(
    name="gft",
    label="Graph Fourier",
    summary="A file that can be cut short later, and still plays every frame",
    options=Options,
    progressive=True,
    has_regions=True,
)
