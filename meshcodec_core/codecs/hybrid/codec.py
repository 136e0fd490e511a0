"""Zhang, Owen and Xu, "Hybrid Coding for Animated Polygonal Meshes", as in its Figure 9.

Frames are (3, vertices) integers. Each is predicted from the decoded frame before it, so errors never add up.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ...coding.binary import Reader, Writer
from ...coding.entropy import Decoder, Encoder
from ...coding.models import Model
from ...coding.quantise import quantise
from ...errors import DamagedFileError
from ...geometry.mesh import Mesh
from ..contract import COARSEST_TOLERANCE, Trial
from ..pose import code_pose, frame_groups
from . import Options, delta, octree
from .grid import THRESHOLD, UNITS

Method = delta.Deltas | octree.Octree

_POSE_STEP = THRESHOLD  # leaves an error of at most 0.87 thresholds


class _Models:
    def __init__(self) -> None:
        self.methods, self.delta, self.octree = Model(signed=False), delta.Models(), octree.Models()


@dataclass(frozen=True)
class Run:
    """One pass of the closed loop over a clip, with the estimated `bits` up to each frame and how many are deltas."""

    payload: bytes
    decoded: Floats
    bits: Floats
    delta_frames: int


def analyse(positions: Floats, mesh: Mesh, options: Options) -> Callable[[float], Trial]:
    def trial(tolerance: float) -> Trial:
        best = closed_loop(positions, mesh, tolerance, options.mode)
        assert best is not None
        # A frame's choice also shapes the errors that later frames inherit, so one method throughout may win.
        rivals = {"delta": best.delta_frames < len(positions) - 1, "octree": best.delta_frames > 0}
        hopeless = 1.1 * best.bits + 0.03 * best.bits[-1] + 4000
        for mode, differs in rivals.items() if options.mode == "hybrid" else ():
            rival = closed_loop(positions, mesh, tolerance, mode, hopeless) if differs else None
            if rival and len(rival.payload) < len(best.payload):
                best = rival
        return Trial(best.decoded.copy, lambda: best.payload)

    return trial


def decode(payload: bytes, mesh: Mesh, frames: int, revision: int) -> Floats:
    source, models = Reader(payload), _Models()
    tolerance = source.float64()
    if not 0 < tolerance <= 2 * COARSEST_TOLERANCE:
        raise DamagedFileError("the threshold is out of range")
    decoded = np.empty((frames, mesh.count, 3))
    for group in frame_groups(frames, mesh.count):
        decoder = Decoder(source.block())
        for frame in group:
            if frame == 0:
                state = _POSE_STEP * code_pose(decoder, mesh).T.copy()
            else:
                state += _read_method(decoder, models, state).motion()
            decoded[frame] = state.T * (tolerance / UNITS)
        decoder.finish()
    return decoded


def closed_loop(positions: Floats, mesh: Mesh, tolerance: float, mode: str, budget: Floats | None = None) -> Run | None:
    """Code a clip in one mode. Gives up, with None, once the estimated bits pass `budget` (frames,)."""
    out, models, unit = Writer(), _Models(), tolerance / UNITS
    out.float64(tolerance)
    decoded, bits, delta_frames = np.empty(positions.shape), np.zeros(len(positions)), 0
    for group in frame_groups(len(positions), mesh.count):
        encoder = Encoder()
        for frame in group:
            wanted = quantise(positions[frame].T.copy(), unit)
            if frame == 0:
                state = _POSE_STEP * code_pose(encoder, mesh, quantise(wanted.T / _POSE_STEP)).T.copy()
            else:
                cost, method = _smaller(state, wanted - state, mode)
                bits[frame] = bits[frame - 1] + cost
                if budget is not None and bits[frame] > budget[frame]:
                    return None
                _write_method(encoder, models, method)
                delta_frames += isinstance(method, delta.Deltas)
                state += method.motion()
            decoded[frame] = state.T * unit
        out.block(encoder.finish())
    return Run(out.finish(), decoded, bits, delta_frames)


def _smaller(previous: Ints, motion: Ints, mode: str) -> tuple[float, Method]:
    """Section IV-A: the cheaper of the methods that `mode` allows, after its bits."""
    methods: list[Method] = []
    if mode != "delta":
        methods.append(octree.grow(previous, motion))
    if mode != "octree":
        methods.append(delta.quantise_motion(motion))
    return min(((method.bits(), method) for method in methods), key=lambda pair: pair[0])


def _write_method(encoder: Encoder, models: _Models, method: Method) -> None:
    encoder.code(models.methods, np.zeros(1, np.int64), np.array([isinstance(method, delta.Deltas)]))
    if isinstance(method, delta.Deltas):
        delta.code(encoder, models.delta, method.ranks.shape[1], method)
    else:
        octree.write(encoder, models.octree, method)


def _read_method(decoder: Decoder, models: _Models, previous: Ints) -> Method:
    if decoder.code(models.methods, np.zeros(1, np.int64))[0]:
        return delta.code(decoder, models.delta, previous.shape[1])
    return octree.read(decoder, models.octree, previous)
