"""Whether an animation that was put onto an object plays where its file says, found by playing it.

A modifier that moves the vertices once more is switched off if the file shows its work, as when the object is
the file's own source. Any other is the user's wish, so it stays on, and is named.
"""

from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from meshcodec_core import FrameSource
from meshcodec_core.host import warn
from meshcodec_core.host.work import Floats, Ints

from ...jobs.steps import Steps
from ...wording import length_text, listed
from ..keys import curves_on
from ..playback.cache import CACHE_MODIFIER
from ..playback.nodes import moves_positions
from ..state import Overrides
from .trials import is_ever_on, only, stages, vertices, watch

_ROUNDING = 2e-5  # of the largest coordinate: single precision, through two transforms and a clock
_EXPLAINED = 0.5  # modifiers are in the file if they take the object at least this share of the way to it
_TIE = 1.05  # fits that lie closer together than this differ only by the file's own error


@dataclass(frozen=True)
class Promise:
    """Where an object's vertices should be."""

    source: FrameSource
    local: bool
    """Whether `source` is in the object's space, and not the world's."""
    frames: Floats
    """The scene's frame for each sample."""
    accuracy: float
    """How far the file may be from what it was made of."""
    tolerance: float
    """How far the playback may be from the file."""

    def pose(self, sample: int) -> Floats:
        return self.source.read(sample, sample + 1)[0]

    def excess(self, sample: int, evaluated: bpy.types.Object) -> float:
        """How far the object is off, or 0 if that is within the tolerance."""
        pose = self.pose(sample)
        distance = _distance(vertices(evaluated, self.local), pose)
        return distance if distance > self.tolerance + _ROUNDING * np.abs(pose).max() else 0.0


def settle(target: bpy.types.Object, former: bpy.types.Mesh, promise: Promise, undo: Overrides) -> Steps[None]:
    """Make `target` keep the `promise`, or warn of why it does not. `former` is the mesh that it had."""
    stack = [
        one for one in target.modifiers if one.name != CACHE_MODIFIER and not moves_positions(one) and is_ever_on(one)
    ]
    count = len(promise.frames)
    probes, movers = {0, count // 2, count - 1}, list[Any]()
    while True:
        samples = np.array(sorted(probes))
        suspects = [one for one in stack if one not in movers]
        found, fitting = yield from _movers(target, suspects, stack, promise.frames[samples])
        movers += found
        with only([one for one in fitting if one not in movers], stack):
            excess = np.array((yield from watch(target, promise.frames, promise.excess)))
        if not excess.any() or int(excess.argmax()) in probes or not stack:
            break
        probes.add(int(excess.argmax()))
    stored = (yield from _in_file(target, former, stack, promise, samples)) if movers else []
    _switch_off(target, [one for one in stored if one in movers], undo)
    if others := [one for one in stack if one in movers and one not in stored]:
        warn(
            f'"{target.name}" is still deformed by {listed(others)}; turn that off if its motion is in the file already'
        )
    if excess.any():
        _warn_of_misfit(target, excess.max(), promise.frames[excess.argmax()])


def _movers(
    target: bpy.types.Object, suspects: list[Any], stack: list[Any], frames: Floats
) -> Steps[tuple[list[Any], list[Any]]]:
    """The `suspects` that move vertices, and those that come before the vertices stop being the file's for good."""
    if not suspects:
        return [], []
    with only(suspects, stack):
        seen = yield from stages(target, suspects, frames, local=True)
    counts = [{len(pose) for pose in poses} for poses in seen]
    fitting = max((index for index, own in enumerate(counts) if own == counts[0]), default=0)
    movers = []
    for index, modifier in enumerate(suspects):
        pairs = list(zip(seen[index], seen[index + 1], strict=True))
        moves = any(_distance(*pair) > _ROUNDING * np.abs(pair[0]).max(initial=0) for pair in pairs)
        if moves and (index < fitting or counts[index] == counts[index + 1]):
            movers.append(modifier)
    return movers, suspects[:fitting]


def _in_file(
    target: bpy.types.Object, former: bpy.types.Mesh, stack: list[Any], promise: Promise, samples: Ints
) -> Steps[list[Any]]:
    """The start of `stack`, as viewports or as renders have it, that makes what the file holds of the `former` mesh."""
    first, poses = promise.source.first, [promise.pose(sample) for sample in samples]
    frames, misfits = first.frame_start + first.frame_step * samples, dict[tuple[Any, ...], float]()
    shown = tuple(one for one in stack if one.show_viewport or curves_on(one, "show_viewport"))
    rendered = tuple(one for one in stack if one.show_render or curves_on(one, "show_render"))
    for modifiers in dict.fromkeys([shown, rendered]):
        with Overrides() as overrides, only(modifiers, target.modifiers[:]):
            overrides.set(target, "data", former)
            seen = yield from stages(target, modifiers, frames, promise.local)
        misfits |= {modifiers[:count]: max(map(_distance, stage, poses)) for count, stage in enumerate(seen)}
    close, best = promise.accuracy + _ROUNDING * np.abs(poses).max(), min(misfits.values())
    if best > max(close, (1 - _EXPLAINED) * misfits[()]):
        return []
    tied = [list(start) for start, misfit in misfits.items() if misfit <= max(close, _TIE * best)]
    return max(tied, key=len)


def _switch_off(target: bpy.types.Object, modifiers: list[Any], undo: Overrides) -> None:
    for modifier in modifiers:
        undo.hold(modifier, "show_viewport", False)
        undo.hold(modifier, "show_render", False)
    if modifiers:
        warn(f'the file holds what {listed(modifiers)} did to "{target.name}", so that is switched off')


def _warn_of_misfit(target: bpy.types.Object, distance: float, frame: float) -> None:
    off = f"is {length_text(bpy.context.scene, distance)} from the file" if distance < np.inf else "has other vertices"
    if target.parent and target.parent_type in ("ARMATURE", "LATTICE"):
        cause = f'its parent "{target.parent.name}" deforms it'
    else:
        cause = "look for a simulation, constraint or driver that reads its mesh"
    warn(f'"{target.name}" {off} at frame {frame:g}: {cause}')


def _distance(a: Floats, b: Floats) -> float:
    """Infinite if they are not even the same vertices."""
    distance = np.linalg.norm(a - b, axis=1).max(initial=0) if a.shape == b.shape else np.inf
    return float(distance) if np.isfinite(distance) else np.inf
