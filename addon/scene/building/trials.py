"""Play an object, to find out what Blender really makes of it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import bpy
import numpy as np

from meshcodec_core.host.work import Floats, carried

from ...jobs.steps import Step, Steps, collecting_warnings
from ..attributes import read_positions
from ..keys import curves_on
from ..reading.simulations import playback_order
from ..state import Overrides, evaluating, go_to, keeping_playhead

T = TypeVar("T")


def watch(
    target: bpy.types.Object, frames: Floats, look: Callable[[int, bpy.types.Object], T], label: str = "Checking"
) -> Steps[list[T]]:
    """What `look` makes of the index of each of the scene's `frames`, and of the evaluated object on it."""
    scene, seen = bpy.context.scene, list[T]()
    with evaluating([target]), Overrides() as overrides, keeping_playhead(scene):
        with collecting_warnings([]):  # those are about sampling
            visits = playback_order(scene, np.round(frames, 6).tolist(), [target], overrides)
        for done, (frame, wanted) in enumerate(visits):
            yield Step(f"{label} {target.name}", done / len(visits))
            go_to(scene, frame)
            if wanted:
                seen.append(look(len(seen), target.evaluated_get(bpy.context.evaluated_depsgraph_get())))
    return seen


def vertices(evaluated: Any, local: bool) -> Floats:
    positions = read_positions(evaluated.data)
    return positions if local else carried(positions, np.array(evaluated.matrix_world)[None, None])[0]


def stages(
    target: bpy.types.Object, modifiers: Sequence[Any], frames: Floats, local: bool
) -> Steps[list[list[Floats]]]:
    """The vertices on each of `frames`: with none of `modifiers`, with the first, with the first two, and so on."""
    result = []
    for count in range(len(modifiers) + 1):
        with only(modifiers[:count], modifiers):
            result.append((yield from watch(target, frames, lambda _, evaluated: vertices(evaluated, local))))
    return result


@contextmanager
def only(wanted: Sequence[Any], modifiers: Sequence[Any]) -> Iterator[None]:
    """Of `modifiers`, the `wanted` ones are evaluated for a while, even those that are just for renders."""
    with Overrides() as overrides:
        for modifier in modifiers:
            if modifier not in wanted:
                overrides.hold(modifier, "show_viewport", False)
            elif not curves_on(modifier, "show_viewport"):
                overrides.set(modifier, "show_viewport", True)
        yield


def is_ever_on(modifier: bpy.types.Modifier) -> bool:
    return modifier.show_viewport or modifier.show_render or bool(curves_on(modifier, "show_viewport"))
