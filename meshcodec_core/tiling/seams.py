"""Keep the error from jumping where one clip meets the next.

Within a clip the error often drifts slowly, while two clips err independently, so a cut would show as a
pop. Each clip therefore stores its own error in the frames at its cuts, just finely enough that what is
left is no more than its usual change between frames, and fades that correction out towards its middle.
Neither clip needs the other, to encode or to decode.
"""

import math

import numpy as np

from ..arrays import Floats
from ..codecs.field import code_field
from ..coding.binary import Reader, Writer
from ..coding.entropy import Decoder, Encoder
from ..geometry.mesh import Mesh
from .grades import code_grades

_LEAST_JUMP = 1 / 256  # of the error: a clip whose error stands still would otherwise need exact ends


def encode_seams(
    original: Floats, decoded: Floats, mesh: Mesh, cuts: tuple[bool, bool], slack: Floats | None = None
) -> bytes:
    """`cuts` says whether another clip comes before, and after. Empty if neither end needs help."""
    frames = len(original)
    if frames < 2 or not any(cuts):
        return b""
    pairs = np.arange(0, frames - 1, max(1, frames // 32)) + np.array([[0], [1]])
    out, coder = Writer(), Encoder()
    grades = np.ones(mesh.count) if slack is None else code_grades(coder, mesh.count, slack)
    errors, ends = ((original[some] - decoded[some]) / grades[:, None] for some in (pairs, [0, -1]))
    jump = _usual_jump(errors)
    fades = [
        min(math.ceil(2 * size / jump), frames - 1) if cut and size > jump else 0
        for cut, size in zip(cuts, _rms(ends).tolist(), strict=True)
    ]
    if not any(fades):
        return b""
    for fade, error, distances in zip(fades, ends, (pairs, frames - 1 - pairs), strict=True):
        if fade:  # taking out a steady drift can calm the whole clip, and then the cuts must be as calm
            errors -= np.maximum(1 - distances / fade, 0)[..., None, None] * error
    step = 2 * min(jump, _usual_jump(errors))  # leaves an RMS distance of half a step at the cut
    step = abs(out.float32(step if slack is None else -step))
    for fade, error in zip(fades, ends, strict=True):
        out.uint(fade)
        if fade:
            code_field(coder, mesh, error * grades[:, None] / step, grades)
    out.raw(coder.finish())
    return out.finish()


class Seams:
    """What `encode_seams` wrote for a clip of so many `frames`."""

    def __init__(self, data: bytes, mesh: Mesh, frames: int) -> None:
        self._ends: list[tuple[int, int, Floats]] = []
        if not data:
            return
        source = Reader(data)
        step, fades = source.float32(), [source.uint(frames - 1) for _ in range(2)]
        coder = Decoder(source.rest())
        grades = code_grades(coder, mesh.count) if step < 0 else None
        for cut, fade in zip((0, frames - 1), fades, strict=True):
            if fade:
                self._ends.append((cut, fade, abs(step) * code_field(coder, mesh, steps=grades)))
        coder.finish()

    def apply(self, decoded: Floats, start: int = 0) -> None:
        """To the frames from `start` on."""
        for cut, fade, correction in self._ends:
            for frame, positions in enumerate(decoded, start):
                if abs(frame - cut) < fade:
                    positions += (1 - abs(frame - cut) / fade) * correction


def _usual_jump(errors: Floats) -> float:
    """`errors` is (2, n, vertices, 3): some frames, and those that follow them."""
    return max(float(np.median(_rms(errors[1] - errors[0]))), _LEAST_JUMP * float(_rms(errors[0]).mean()), 2.0**-40)


def _rms(errors: Floats) -> Floats:
    """(frames,) RMS length of (frames, vertices, 3)."""
    return np.sqrt(np.einsum("fva,fva->f", errors, errors) / errors.shape[1])
