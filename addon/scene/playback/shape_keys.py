"""A mesh plays an animation through shape keys."""

from collections.abc import Iterator
from itertools import chain
from typing import cast

import bpy
import numpy as np

from meshcodec_core import FrameSource, InputError
from meshcodec_core.host.work import Floats, MorphBasis

from ...jobs.steps import Step, Steps
from .fcurves import Curves
from .timing import Timing

_MOST_FRAME_KEYS = 250
# A new absolute key lands exactly on the Evaluation Time, unless that is 10 after the last key. There Blender
# adds up rounded steps instead, and no Evaluation Time would show one key in seven quite unmixed.
_KEY_SPACING = 8
_MOST_ABSOLUTE_KEYS = 1_048_574 // _KEY_SPACING  # where Evaluation Time ends


def mode_for(samples: int) -> str:
    """Relative keys export best, but the time to play a frame grows faster than their number."""
    return "FRAMES" if samples <= _MOST_FRAME_KEYS else "ABSOLUTE"


def add_keys(target: bpy.types.Object, source: FrameSource, timing: Timing, mode: str) -> Steps[None]:
    if mode == "FRAMES":
        return _add_frame_keys(target, source, timing)
    return add_absolute_keys(target, source, timing.frames(source.frame_count), timing.loop)


def add_basis(target: bpy.types.Object) -> None:
    """The first key, which is the mesh as it stands."""
    if not _keys(target):
        target.shape_key_add(name="Basis", from_mix=False)


def _add_frame_keys(target: bpy.types.Object, source: FrameSource, timing: Timing) -> Steps[None]:
    """A relative key for each sample, whose value rises to 1 there and falls back."""
    add_basis(target)
    curves = Curves(_keys(target), target.name, timing.loop)
    frames, count = timing.frames(source.frame_count), source.frame_count
    last = len(frames) - 1
    for index, pose in enumerate(_poses(source)):
        yield Step("Building shape keys", index / count)
        key = _add_key(target, f"Frame {frames[index]:.7g}", pose)
        knots = {max(index - 1, 0), index, min(index + 1, last)}
        if timing.loop:  # a curve repeats from its own first keyframe to its own last
            knots |= {0, last - 1, last}
        order = np.array(sorted(knots))
        curves.add(key.path_from_id("value"), frames[order], order % count == index)


def add_absolute_keys(target: bpy.types.Object, source: FrameSource, frames: Floats, loop: bool = False) -> Steps[None]:
    """An absolute key for each of `frames`, and one curve that runs through them. A Basis is kept, but never shown."""
    first = 1 if _keys(target) else 0
    if first + len(frames) > _MOST_ABSOLUTE_KEYS:
        raise InputError(f"{len(frames):,} frames are too many for shape keys; use the Mesh Cache mode")
    times = _KEY_SPACING * (first + np.arange(len(frames)))
    for index, pose in enumerate(chain(_poses(source), source.first.positions[: int(loop)])):
        yield Step("Building shape keys", index / len(frames))
        if times[index]:
            _keys(target).use_relative, _keys(target).eval_time = False, times[index]
        _add_key(target, f"Frame {frames[index]:.7g}", pose).interpolation = "KEY_LINEAR"
    _keys(target).use_relative, _keys(target).reference_key.interpolation = False, "KEY_LINEAR"
    Curves(_keys(target), target.name, loop).add("eval_time", frames, times)


def add_basis_keys(target: bpy.types.Object, basis: MorphBasis, timing: Timing) -> Steps[None]:
    """A relative key for each of a few shapes, with a keyframe on every sample. The mesh must be `basis.rest`."""
    add_basis(target)
    curves, frames = Curves(_keys(target), target.name, timing.loop), timing.frames(len(basis.weights))
    for index, shape in enumerate(basis.shapes):
        yield Step("Building shape keys", index / len(basis.shapes))
        key = _add_key(target, f"Shape {index + 1}", shape)
        curves.add(key.path_from_id("value"), frames, np.resize(basis.weights[:, index], len(frames)))


def rebased(basis: MorphBasis, rest: Floats) -> MorphBasis:
    """The same animation from another `rest`, for one more shape that is always fully on."""
    shapes = np.concatenate([basis.shapes + (rest - basis.rest), basis.rest[None]])
    return MorphBasis(rest, shapes, np.column_stack([basis.weights, np.ones(len(basis.weights))]))


def _poses(source: FrameSource) -> Iterator[Floats]:
    return chain.from_iterable(source.blocks())


def _add_key(target: bpy.types.Object, name: str, positions: Floats) -> bpy.types.ShapeKey:
    key = target.shape_key_add(name=name, from_mix=False)
    key.points.foreach_set("co", np.ascontiguousarray(positions, np.float32).ravel())
    key.value = 0.0  # Blender 5 starts it at 1
    return key


def _keys(target: bpy.types.Object) -> bpy.types.Key:
    return cast(bpy.types.Mesh, target.data).shape_keys
