"""Sparse corrections, which bring the few samples that a codec leaves outside a bound back inside it.

Most are only just outside, so one step along one axis is enough, and most come in runs of frames that
need the same step. The rest get a whole vector.
"""

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..coding.binary import Reader, Writer
from ..coding.entropy import Decoder, Encoder
from ..coding.models import Model
from ..coding.quantise import narrowed, quantise
from .grades import code_grades

_STEP = 0.8  # of the bound; rounding to this lattice leaves at most 0.8 × √3 / 2 of it
_AXIS_STEPS = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [-1, 0, 0], [0, -1, 0], [0, 0, -1], [0, 0, 0]])
_WHOLE_VECTOR = 6
_KINDS = Model(2, signed=False)  # the context says whether a correction goes on from the frame before
_BLOCK = 1 << 16  # corrections that are worked out at once: on noise, nearly every sample can need one


def encode_corrections(
    original: Floats, decoded: Floats, squared: Floats, bound: float, slack: Floats | None = None
) -> bytes:
    """Vertex v may be off by `bound` × `slack[v]`. Empty if no sample is outside.

    `squared` (frames, vertices) holds the squared distances between the two, each over its squared slack.
    """
    if not len(places := _places(squared > bound**2)):
        return b""
    out, coder, frames = Writer(), Encoder(), len(original)
    out.uint(len(places))
    step = abs(out.float32(_STEP * bound * (1 if slack is None else -1)))
    coder.write(gaps := narrowed(np.diff(places, prepend=-1) - 1), signed=False)
    grades = np.ones(squared.shape[1])
    if slack is not None:
        corrected = np.unique(places // frames)
        grades[corrected] = code_grades(coder, len(corrected), slack[corrected])
    kinds, vectors = [], []
    for start in range(0, len(places), _BLOCK):
        vertex, frame = np.divmod(places[start : start + _BLOCK], frames)
        missing = original[frame, vertex] - decoded[frame, vertex]
        missing /= grades[vertex, None]
        kinds.append(own := _kinds(missing, step, bound))
        vectors.append(narrowed(quantise(missing[own == _WHOLE_VECTOR], step)))
    coder.code(_KINDS, np.minimum(gaps, 1), np.diff(np.concatenate(kinds), prepend=0) % len(_AXIS_STEPS))
    coder.write(np.concatenate(vectors))
    out.raw(coder.finish())
    return out.finish()


def _places(outside: Bools) -> Ints:
    """Ascending, where the frames of each vertex follow each other."""
    frame, vertex = np.divmod(np.flatnonzero(outside), outside.shape[1])
    return np.sort(vertex * len(outside) + frame)


def _kinds(missing: Floats, step: float, bound: float) -> Ints:
    """A step along the axis of the largest error, where that is enough."""
    kinds = np.hstack([missing, -missing]).argmax(1)
    kinds[((missing - step * _AXIS_STEPS[kinds]) ** 2).sum(1) > bound**2] = _WHOLE_VECTOR
    return kinds.astype(np.int8)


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
        whole = kinds == _WHOLE_VECTOR
        whole_vectors = narrowed(coder.read((int(whole.sum()), 3)))
        coder.finish()
        self._vectors = _AXIS_STEPS.astype(np.float64)[kinds]
        self._vectors[whole] = whole_vectors
        self._vectors *= steps[:, None]
        self.size = self._vectors.nbytes + 2 * self._frame.nbytes
        """The bytes that it holds."""

    def apply(self, decoded: Floats, start: int = 0) -> None:
        """To the frames from `start` on."""
        own = np.flatnonzero((self._frame >= start) & (self._frame < start + len(decoded)))
        frame, vertex = self._frame[own] - start, self._vertex[own]
        for axis in range(3):
            decoded[:, :, axis][frame, vertex] += self._vectors[own, axis]
