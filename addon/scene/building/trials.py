"""Play an object, to find out what Blender really makes of it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

import bpy
import numpy as np

from meshcodec_core.host.work import Floats, carried

from ...jobs.steps import Step, Steps, collecting_warnings
from ..attributes import read_positions
from ..reading.simulations import playback_order
from ..state import evaluating, go_to, keeping_playhead

T = TypeVar("T")


def watch(
    target: bpy.types.Object, frames: Floats, look: Callable[[int, bpy.types.Object], T], label: str = "Checking"
) -> Steps[list[T]]:
    """What `look` makes of the index of each of the scene's `frames`, and of the evaluated object on it."""
    scene, seen = bpy.context.scene, list[T]()
    with keeping_playhead(scene), evaluating([target]):
        with collecting_warnings([]):  # those are about sampling
            visits = playback_order(scene, np.round(frames, 6).tolist())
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
    with ExitStack() as afterwards:
        for modifier in modifiers:
            if modifier.show_viewport != (modifier in wanted):
                assign(afterwards, modifier, show_viewport=modifier in wanted)
        yield


def assign(undo: ExitStack, owner: Any, **values: Any) -> None:
    """Set properties, and leave it to `undo` to set them back."""
    for name, value in values.items():
        undo.callback(setattr, owner, name, getattr(owner, name))
        setattr(owner, name, value)
