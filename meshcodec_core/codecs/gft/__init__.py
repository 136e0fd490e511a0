"""Yang et al. (2018): motion-aware segments, the graph Fourier transform and SPIHT."""

from dataclasses import dataclass

from ..contract import Codec
from ..options import CodecOptions, choice, number


@dataclass(frozen=True)
class Options(CodecOptions):
    segments: int = number(0, "Segments", "How many parts the mesh is cut into; 0 chooses by its size", 0, 1024)
    frame_clusters: int = number(
        0, "Frame clusters", "How many groups of frames get segments of their own; 0 chooses by the length", 0, 16
    )
    alpha: float = number(0.7, "Position weight", "1 groups vertices by place alone, and less by motion too", 0, 1)
    bases: int = number(
        0, "Bases", "The most graph frequencies that a segment keeps; 0 keeps all that the target needs", 0, 1024
    )
    k1: int = number(1, "Gentle interval", "Parts that move gently keep one frame in this many", 1, 16)
    k2: int = number(1, "Steady interval", "Parts that hardly move keep one frame in this many", 1, 16)
    temporal: str = choice(
        "dct",
        "Across frames",
        "What is done with the likeness of successive frames",
        {
            "dct": "A cosine transform along time, for a file several times smaller",
            "none": "Nothing, as in the method's paper",
        },
    )


CODEC = Codec(
    name="gft",
    label="Graph Fourier",
    summary="A file that can be cut short later, and still plays every frame",
    options=Options,
    revision=2,
    progressive=True,
    has_regions=True,
)
