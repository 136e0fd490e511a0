"""One pose on a cubic lattice. For the shapes of small, irregular pieces this beats a codec that is made for motion."""

import math

from ..arrays import Floats
from ..codecs.field import code_field
from ..coding.binary import Reader, Writer
from ..coding.entropy import Decoder, Encoder
from ..errors import DamagedFileError
from ..geometry.mesh import Mesh
from .grades import code_grades

NAME = "lattice"
REVISION = 1


def encode_lattice(pose: Floats, mesh: Mesh, bound: float, slack: Floats | None) -> bytes:
    """Vertex v of `pose` (vertices, 3) stays within `bound` × `slack[v]`."""
    out, coder = Writer(), Encoder()
    step = abs(out.float32(2 * bound / math.sqrt(3) * (1 if slack is None else -1)))
    code_field(coder, mesh, pose / step, None if slack is None else code_grades(coder, mesh.count, slack))
    out.raw(coder.finish())
    return out.finish()


def decode_lattice(payload: bytes, mesh: Mesh, frames: int) -> Floats:
    if frames != 1:
        raise DamagedFileError("a lattice holds one frame")
    source = Reader(payload)
    step, coder = source.float32(), Decoder(source.rest())
    pose = abs(step) * code_field(coder, mesh, steps=code_grades(coder, mesh.count) if step < 0 else None)
    coder.finish()
    return pose[None]
