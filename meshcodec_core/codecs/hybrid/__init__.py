"""Zhang, Owen and Xu: an octree of motion vectors or delta coding, whichever is smaller for each frame."""

from dataclasses import dataclass

from ..contract import Codec
from ..options import CodecOptions, choice


@dataclass(frozen=True)
class Options(CodecOptions):
    mode: str = choice(
        "hybrid",
        "Mode",
        "How the motion of each frame is stored",
        {
            "hybrid": "The smaller of the two for each frame",
            "octree": "Always as an octree",
            "delta": "Always vertex by vertex",
        },
    )


CODEC = Codec(
    name="hybrid",
    label="Hybrid",
    summary="Holds the error bound frame by frame without corrections, for a large file",
    options=Options,
    bounded=True,
)
