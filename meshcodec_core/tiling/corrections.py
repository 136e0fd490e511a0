"""Sparse corrections, which bring the few samples that a codec leaves outside a bound back inside it.

Most are only just outside, so one step along one axis is enough, and most come in runs of frames that
need the same step. The rest get a whole vector.
"""

import numpy as np

from ..arrays import Floats
from ..coding.binary import Reader, Writer
from ..coding.entropy import Decoder, Encoder
from ..coding.models import Model
from ..coding.quantise import quantise
from .grades import code_grades

_STEP = 0.8  # of the bound; rounding to this lattice leaves at most 0.8 × √3 / 2 of it
_AXIS_STEPS = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, 0, 0], [0, -1, 0], [0, 0, -1], [0, 0, 0]])
_WHOLE_VECTOR = 6
_KINDS = Model(2, signed=False)  # the context says whether a correction goes on from the frame before


def encode_corrections(
    original: Floats, decoded: Floats, squared: Floats, bound: float, slack: Floats | None = None
) -> bytes:
    """Vertex v may be off by `bound` × `slack[v]`. Empty if no sample is outside.

    `squared` (frames, vertices) holds the squared distances between the two, each over its squared slack.
    """
    frames = len(original)
    frame, vertex = np.divmod(np.flatnonzero(squared > bound**2), squared.shape[1])
    if not len(frame):
        return b""
    places = np.sort(vertex * frames + frame)
    vertex, frame = np.divmod(places, frames)
    out, coder = Writer(), Encoder()
    out.uint(len(places))
    step = abs(out.float32(_STEP * bound * (1 if slack is None else -1)))
    gaps = np.diff(places, prepend=-1) - 1
    coder.write(gaps, signed=False)
    missing = original[frame, vertex] - decoded[frame, vertex]
    if slack is not None:
        corrected, which = np.unique(vertex, return_inverse=True)
        missing /= code_grades(coder, len(corrected), slack[corrected])[which, None]
    kinds = np.hstack([missing, -missing]).argmax(1)
    kinds[((missing - step * _AXIS_STEPS[kinds]) ** 2).sum(1) > bound**2] = _WHOLE_VECTOR
    coder.code(_KINDS, np.minimum(gaps, 1), np.diff(kinds, prepend=0) % len(_AXIS_STEPS))
    coder.write(quantise(missing[kinds == _WHOLE_VECTOR], step))
    out.raw(coder.finish())
    return out.finish()


class Corrections:
    """What `encode_corrections` wrote for a clip of so many `frames` and `vertices`."""

    def __init__(self, data: bytes, frames: int, vertices: int) -> None:
        source = Reader(data or bytes(5))
        count, step = source.uint(frames * vertices), source.float32()
        coder = Decoder(source.rest())
        gaps = coder.read(count, signed=False)
        self._vertex, self._frame = np.divmod(np.cumsum(gaps + 1) - 1, frames)
        steps = np.full(count, abs(step))
        if step < 0:
            corrected, which = np.unique(self._vertex, return_inverse=True)
            steps *= code_grades(coder, len(corrected))[which]
        kinds = np.cumsum(coder.code(_KINDS, np.minimum(gaps, 1))) % len(_AXIS_STEPS)
        vectors, whole = _AXIS_STEPS[kinds], kinds == _WHOLE_VECTOR
        vectors[whole] = coder.read((int(whole.sum()), 3))
        coder.finish()
        self._vectors = steps[:, None] * vectors
        self.size = self._vectors.nbytes + 2 * self._frame.nbytes
        """The bytes that it holds."""

    def apply(self, decoded: Floats, start: int = 0) -> None:
        """To the frames from `start` on."""
        own = np.flatnonzero((self._frame >= start) & (self._frame < start + len(decoded)))
        frame, vertex = self._frame[own] - start, self._vertex[own]
        for axis in range(3):
            decoded[:, :, axis][frame, vertex] += self._vectors[own, axis]
