"""What an import tells the user."""

from collections.abc import Sequence
from typing import Any

import bpy

from meshcodec_core import FrameSource
from meshcodec_core.host import counted, warn

from ...wording import length_text, listed
from ..omissions import OF_MATERIALS, OF_OBJECTS, by_omission
from .options import ImportOptions
from .planning import Plan


def warn_of_omissions(sources: Sequence[FrameSource], options: ImportOptions) -> None:
    """Call this before the import makes its materials."""
    surfaces = (one.first for source in sources for one in (source, *source.shapes))
    has_materials = all(name in bpy.data.materials for one in surfaces for name in one.materials if name)
    at_hand = (*OF_MATERIALS, OF_OBJECTS) if options.onto else OF_MATERIALS if has_materials else ()
    for omission, holders in by_omission(sources, at_hand).items():
        whose = f" ({listed(holders)})" if len(sources) > 1 else ""
        warn(f"the import of {options.path.name} is without {omission}{whose}")


def summary(results: Sequence[bpy.types.Object], plans: Sequence[Plan]) -> str:
    """It also warns if the scene does not reach the frames."""
    scene, spans = bpy.context.scene, [plan.scene_frames() for plan in plans]
    start, end = min(span[0] for span in spans), max(span[-1] for span in spans)
    what = f'"{results[0].name}"' if len(results) == 1 else f"{len(results)} objects"
    if start < end and not plans[0].timing.loop and (start >= scene.frame_end or end <= scene.frame_start):
        warn(
            f"the import plays on frames {start:g} to {end:g}, outside the scene's {scene.frame_start} to "
            f"{scene.frame_end}, so it looks frozen. Change the scene's range, or import it with a Start"
        )
    ways = dict.fromkeys(_way(result, plan, plans) for result, plan in zip(results, plans, strict=True))
    sentence = f"Imported {what}, frames {start:g} to {end:g}, as {' and '.join(ways)}"
    if unreached := _beyond_the_players(results, plans):
        sentence += f". The modifier's Start, Speed and Loop do not reach {unreached}: import again to retime it all"
    return sentence


def _beyond_the_players(results: Sequence[bpy.types.Object], plans: Sequence[Plan]) -> str:
    """What moves by other means in an import whose modifiers invite the user to retime it."""
    if not any(plan.form and plan.mode == "NODES" for plan in plans):
        return ""
    found = {
        "its keyframes": any(one.animation_data for one in results),
        "the instanced shapes": any(shape.frame_count > 1 for plan in plans for shape in plan.placed.source.shapes),
    }
    return " or ".join(phrase for phrase, is_there in found.items() if is_there)


def _way(result: Any, plan: Plan, plans: Sequence[Plan]) -> str:
    if plan.mode == "COMPACT":
        keys = counted(sum(len(one.basis.shapes) for one in plans if one.basis), "compact shape key")
        return f"{keys}, within {length_text(bpy.context.scene, max(one.error for one in plans))} of the file"
    if plan.mode == "NODES" and plan.form:
        return f"Geometry Nodes, within {length_text(bpy.context.scene, max(one.error for one in plans))} of the file"
    if plan.mode == "CACHE":
        if sum(one.mode == "CACHE" for one in plans) > 1:
            return "a Mesh Cache each"
        return f"a Mesh Cache that reads {bpy.path.basename(result.modifiers[0].filepath)}"
    return {
        "ABSOLUTE": "absolute shape keys (for glTF or FBX, import as Compact or Key per Frame instead)",
        "FRAMES": "a shape key per frame",
        "NODES": "Geometry Nodes",
        "STILL": "keyed transforms",
    }[plan.mode]
