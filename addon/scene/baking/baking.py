"""A bake from start to end. If it fails or is cancelled, the scene is as it was."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy

from meshcodec_core import FrameSource, InputError
from meshcodec_core.host import Target, warn

from ...jobs import tasks
from ...jobs.steps import Steps, holding
from ...jobs.workspace import Workspace
from ...wording import listed
from ..reading.snapshots import KINDS
from ..state import Overrides, in_object_mode, keeping_playhead
from . import bodies, undoing
from .checking import Check
from .fitting import Fit, fit_and_keep
from .neighbours import warn_of_neighbours
from .playing import Plan
from .record import is_baked
from .summary import Outcome, outcome_of
from .takes import Sampler, take_all
from .transforms import poses_of


@dataclass(frozen=True)
class Order:
    sampler: Sampler
    target: Target
    live_modifiers: bool = True


def bake(objects: Sequence[bpy.types.Object], order: Order, space: Workspace) -> Steps[Outcome]:
    """One that is baked already is baked anew from its former set-up, so that errors do not add up."""
    undoing.check_local(objects)
    objects = _able_to_play(objects)
    with in_object_mode(), keeping_playhead(bpy.context.scene), Overrides() as scratch, Overrides() as undo:
        undoing.check_restorable(list(filter(is_baked, objects)))
        earlier = [undoing.set_aside(one, undo) for one in objects if is_baked(one)]
        yield from bodies.freeze(objects, undo)
        plans = yield from _plan(objects, order, scratch)
        warn_of_neighbours([plan.take for plan in plans])
        check = Check(order.sampler, plans)
        yield from check.find_originals()
        fits = yield from _aim(plans, check, order, space)
        made = yield from fit_and_keep(plans, fits, check, space)
        undo.pop_all()
        undoing.drop(earlier)
        bodies.settle({plan.take.target for plan in plans})
    return outcome_of(fits, made, space.folder)


def _able_to_play(objects: Sequence[Any]) -> list[bpy.types.Object]:
    others = [one for one in objects if type(one.data) not in KINDS]
    message = f"only meshes, hair and point clouds can be baked in place, and not {listed(others)}"
    if len(others) == len(objects):
        raise InputError(message)
    if others:
        warn(message)
    return [one for one in objects if one not in others]


def _plan(objects: Sequence[bpy.types.Object], order: Order, scratch: Overrides) -> Steps[list[Plan]]:
    sampler = order.sampler
    takes = yield from take_all(sampler, objects, order.live_modifiers)
    poses = yield from poses_of(takes, sampler)
    idle = [take.target for take in takes if not (take.plays or take in poses)]
    if len(idle) == len(takes):
        raise InputError(f"there is nothing to bake: no simulation, rig or cache moves {listed(objects)}")
    if idle:
        warn(f"no simulation, rig or cache moves {listed(idle)}, so that is left as it is")
    live = {take.target: take.live for take in takes if take.plays}
    stills = sampler.stills(list(live), live.__getitem__) if live else {}
    scratch.callback(bpy.data.batch_remove, list(stills.values()))
    busy = [take for take in takes if take.plays or take in poses]
    return [Plan(take, sampler.timing, stills.get(take.target), poses.get(take)) for take in busy]


def _aim(plans: Sequence[Plan], check: Check, order: Order, space: Workspace) -> Steps[dict[FrameSource, Fit]]:
    """Layers are found on the cages, since a live Solidify keeps its own apart. A size is the finished surface's."""
    owners = {source: plan for plan in plans for source in plan.take.sources}
    finished = [check.originals[source] if order.target.relative else source for source in owners]
    aims = yield from holding(
        space.run("Measuring", tasks.find_aims, list(owners), finished, order.target, order.sampler.vertex_group)
    )
    return {source: Fit(plan, aim) for (source, plan), aim in zip(owners.items(), aims, strict=True)}
