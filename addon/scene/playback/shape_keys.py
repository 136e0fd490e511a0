"""A mesh plays an animation through shape keys, or through a Mesh Cache."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import cast

import bpy
import numpy as np

from meshcodec_core import FrameSource, InputError
from meshcodec_core.host.work import Floats, MorphBasis, formats

from ...jobs.steps import Step, Steps
from ..attributes import write_positions
from .fcurves import Curves

CACHE_MODIFIER = "MeshCodec Cache"
_MOST_FRAME_KEYS = 250
# A new absolute key lands exactly on the Evaluation Time, unless that is 10 after the last key. There Blender
# adds up rounded steps instead, and no Evaluation Time would show one key in seven quite unmixed.
_KEY_SPACING = 8
_MOST_ABSOLUTE_KEYS = 1_048_574 // _KEY_SPACING  # where Evaluation Time ends


@dataclass(frozen=True)
class Timing:
    """Sample i plays at frame `start + i * step`. In a loop, the first sample follows the last one step later."""

    start: float
    step: float
    loop: bool = False

    def frames(self, samples: int) -> Floats:
        """The frame of each sample and, in a loop, the frame at which the first comes back."""
        return self.start + self.step * np.arange(samples + self.loop)


def mode_for(samples: int) -> str:
    """Relative keys export best, but the time to play a frame grows faster than their number."""
    return "FRAMES" if samples <= _MOST_FRAME_KEYS else "ABSOLUTE"


def add_keys(target: bpy.types.Object, source: FrameSource, timing: Timing, mode: str) -> Steps[None]:
    if mode == "FRAMES":
        return _add_frame_keys(target, source, timing)
    return add_absolute_keys(target, source, timing.frames(source.frame_count), timing.loop)


def _add_frame_keys(target: bpy.types.Object, source: FrameSource, timing: Timing) -> Steps[None]:
    """A relative key for each sample, whose value rises to 1 there and falls back."""
    curves = _start_keys(target, source.first.positions[0], timing)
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
    """An absolute key for each of `frames`, and one curve that runs through them."""
    if len(frames) > _MOST_ABSOLUTE_KEYS:
        raise InputError(f"{len(frames):,} frames are too many for shape keys; use the Mesh Cache mode")
    for index, pose in enumerate(chain(_poses(source), source.first.positions[: int(loop)])):
        yield Step("Building shape keys", index / len(frames))
        if index:
            _keys(target).eval_time = _KEY_SPACING * index
        _add_key(target, f"Frame {frames[index]:.7g}", pose).interpolation = "KEY_LINEAR"
        if not index:
            _keys(target).use_relative = False
    Curves(_keys(target), target.name, loop).add("eval_time", frames, _KEY_SPACING * np.arange(len(frames)))


def add_basis_keys(target: bpy.types.Object, basis: MorphBasis, timing: Timing) -> Steps[None]:
    """A relative key for each of a few shapes, with a keyframe on every sample."""
    curves = _start_keys(target, basis.rest, timing)
    frames = timing.frames(len(basis.weights))
    for index, shape in enumerate(basis.shapes):
        yield Step("Building shape keys", index / len(basis.shapes))
        key = _add_key(target, f"Shape {index + 1}", shape)
        curves.add(key.path_from_id("value"), frames, np.resize(basis.weights[:, index], len(frames)))


def add_take(target: bpy.types.Object, frames: Floats) -> None:
    """By default, Blender's FBX exporter writes shape key animation only during an action of the object itself.

    So give it one that moves nothing. The property's name is unique, or the action would count for other objects too.
    """
    if target.animation_data is None:
        name = f"FBX Take {len(bpy.data.actions)}"
        target[name] = 0.0
        target.id_properties_ui(name).update(description="Its keyframes make FBX export the shape keys' animation")
        Curves(target, f"{target.name} Take").add(f'["{name}"]', frames[[0, -1]], [0, 1])


def write_cache(path: Path, source: FrameSource, timing: Timing) -> Steps[None]:
    first = source.first.replace(frame_start=timing.start, frame_step=timing.step)
    with formats.create(path, first, source.frame_count + timing.loop) as append:
        for index, pose in enumerate(chain(_poses(source), first.positions[: int(timing.loop)])):
            yield Step("Writing the cache", index / source.frame_count)
            append(pose[None])


def add_cache_modifier(target: bpy.types.Object, path: Path, samples: int, timing: Timing) -> None:
    """First in the stack, where the vertices are still the mesh's own."""
    modifier = cast(bpy.types.MeshCacheModifier, target.modifiers.new(CACHE_MODIFIER, "MESH_CACHE"))
    target.modifiers.move(len(target.modifiers) - 1, 0)
    modifier.cache_format = "PC2"
    modifier.filepath = bpy.path.relpath(str(path)) if bpy.data.filepath else str(path)
    modifier.frame_scale, modifier.frame_start = 1 / timing.step, timing.start / timing.step
    if timing.loop:
        # Blender evaluates so simple an expression itself, even where Python scripts may not run.
        sample = f"(frame - ({timing.start!r})) / {timing.step!r}"
        modifier.play_mode = "CUSTOM"
        driver = cast(bpy.types.FCurve, modifier.driver_add("eval_frame")).driver
        driver.expression = f"{sample} - {samples} * floor({sample} / {samples})"


def _poses(source: FrameSource) -> Iterator[Floats]:
    return chain.from_iterable(source.blocks())


def _start_keys(target: bpy.types.Object, rest: Floats, timing: Timing) -> Curves:
    write_positions(cast(bpy.types.Mesh, target.data), rest)
    target.shape_key_add(name="Basis", from_mix=False)
    return Curves(_keys(target), target.name, timing.loop)


def _add_key(target: bpy.types.Object, name: str, positions: Floats) -> bpy.types.ShapeKey:
    key = target.shape_key_add(name=name, from_mix=False)
    key.points.foreach_set("co", np.ascontiguousarray(positions, np.float32).ravel())
    key.value = 0.0  # Blender 5 starts it at 1
    return key


def _keys(target: bpy.types.Object) -> bpy.types.Key:
    return cast(bpy.types.Mesh, target.data).shape_keys
