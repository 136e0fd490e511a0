"""All that an import works out before it builds anything. A plan holds none of Blender's data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import bpy

from meshcodec_core import Animation, FrameSource
from meshcodec_core.host import angle, warn
from meshcodec_core.host.work import TRANSFORM, CompactForm, Floats, Held, MorphBasis

from ...jobs import tasks
from ...jobs.steps import Step, Steps
from ...jobs.workspace import Workspace
from ...wording import listed
from ..playback.shape_keys import mode_for
from ..playback.timing import Timing
from ..state import time_stretch
from . import onto
from .faces import without_repeats
from .hierarchy import Family
from .objects import Keys
from .options import STANDARD, ImportOptions, Target
from .spaces import IDENTITY, Placed, in_space, is_one_piece, largest_scale, loses_normals, place, rounding

# A player takes most of a millisecond a frame however small its mesh is, and a keyed transform a fiftieth of that.
# So more rigid objects than this get keys, also where Transforms is off.
_MOST_PIECE_PLAYERS = 16


@dataclass(frozen=True)
class Plan:
    """One object, ready to be built."""

    name: str
    placed: Placed
    timing: Timing
    mode: str
    """An import mode for a mesh that deforms, and otherwise "STILL" or "NODES"."""
    tolerance: float
    basis: MorphBasis | None = None
    error: float = 0.0
    """How far the basis or the form is from the file at most."""
    form: CompactForm | None = None

    @property
    def keys(self) -> Keys:
        return self.mode if self.mode in ("FRAMES", "ABSOLUTE") else self.basis or self.form

    def scene_frames(self) -> Floats:
        """Of each sample."""
        return _scene_frames(self.placed.source, self.timing)


def plan_objects(sources: Sequence[FrameSource], family: Family, options: ImportOptions) -> Steps[list[Plan]]:
    plans: dict[int, Plan] = {}
    keys_pieces = options.mode == "NODES" and sum(map(is_one_piece, sources)) > _MOST_PIECE_PLAYERS
    for index in family.elders_first(len(sources)):
        yield Step("Placing objects", len(plans) / len(sources))
        source, carrier = sources[index], family.carrier(index)
        timing, placement = options.timing(source), options.placement(source.first)
        parent = IDENTITY if carrier is None else _path_of(plans[carrier], source, timing)
        rigid = options.rigid or (keys_pieces and is_one_piece(source))
        placed = None if parent is None else place(source, placement, rigid, parent)
        if placed is None:
            warn(f'"{source.first.name}" is left without its parent, under which it could not play as the file says')
            family.disown(index)
            placed = place(source, placement, rigid)
        assert placed
        if loses_normals(source, placement, placed):
            warn(f'"{source.first.name}" is sheared, which no transform can be, so its custom normals may stray')
        plans[index] = _plan(source.first, placed, timing, options)
    return [plans[index] for index in range(len(sources))]


def plan_onto(source: FrameSource, options: ImportOptions) -> Steps[Plan]:
    timing, placement = options.timing(source), options.placement(source.first)
    frames = _scene_frames(source, timing)[: 1 if options.local_space else None]
    world = yield from onto.world_matrices(onto.target_named(options.onto), frames)
    still = {name: one for name, one in source.first.attributes.items() if not one.animated or name == TRANSFORM}
    source = replace(source, first=source.first.replace(attributes=still))
    placed = in_space(source, placement, IDENTITY if options.local_space else world)
    return _plan(source.first, replace(placed, world=world), timing, options)


def with_bases(plans: list[Plan], space: Workspace) -> Steps[list[Plan]]:
    """Each compact plan gets its basis."""
    compact = {index: plan for index, plan in enumerate(plans) if plan.mode == "COMPACT"}
    if not compact:
        return plans
    scales = [largest_scale(plan.placed.world) for plan in compact.values()]
    wanted = [
        (plan.placed.source.read, plan.placed.source.frame_count, plan.tolerance / scale)
        for plan, scale in zip(compact.values(), scales, strict=True)
    ]
    found = yield from space.run("Finding shapes", tasks.find_bases, wanted)
    for index, scale, (basis, error) in zip(list(compact), scales, found, strict=True):
        compact[index] = replace(compact[index], basis=basis, error=error * scale)
    yield from _warn_of_shading(list(compact.values()), space)
    return [compact.get(index, plan) for index, plan in enumerate(plans)]


def _warn_of_shading(plans: list[Plan], space: Workspace) -> Steps[None]:
    """A basis keeps to a distance only, which says little of the normals where faces are small."""
    pairs = [(one.placed.source, replace(one.placed.source, read=one.basis.read)) for one in plans if one.basis]
    turns = [one.normal_error for one in (yield from space.run("Measuring", tasks.measure, pairs))]
    if turned := [plan for plan, turn in zip(plans, turns, strict=True) if turn > STANDARD.degrees]:
        warn(
            f"as Compact, the shading of {listed(turned)} is off by up to {angle(max(turns))}. "
            "A smaller Tolerance keeps it better, and any other mode keeps it"
        )


def with_forms(plans: list[Plan], targets: Sequence[Target], space: Workspace) -> Steps[list[Plan]]:
    """Each plan gets the form in which nodes play it within its target."""
    scales, losses = (
        [largest_scale(plan.placed.world) or 1 for plan in plans],
        [rounding(plan.placed) for plan in plans],
    )
    wanted = [
        (_as_built(plan.placed), max(tolerance - loss, 0) / scale, normal_error)
        for plan, (tolerance, normal_error), scale, loss in zip(plans, targets, scales, losses, strict=True)
    ]
    forms = yield from space.run("Finding paths", tasks.find_forms, wanted)
    return [
        replace(
            plan,
            placed=replace(plan.placed, moves=bool(form.positions.free or form.positions.carriers)),
            form=form,
            error=form.error and form.error * scale + loss,
        )
        for plan, form, scale, loss in zip(plans, forms, scales, losses, strict=True)
    ]


def _as_built(placed: Placed) -> FrameSource:
    """With the elements that Blender gets, and only the motion that is left to them."""
    source = replace(without_repeats(placed.source), shapes=[without_repeats(one) for one in placed.source.shapes])
    return source if placed.moves else replace(source, read=Held(source.first.positions[0]))


def _plan(first: Animation, placed: Placed, timing: Timing, options: ImportOptions) -> Plan:
    if first.kind != "MESH" and not options.onto:
        mode = "NODES"
    elif not placed.moves:
        mode = "STILL"
    else:
        mode = mode_for(placed.source.frame_count) if options.mode == "AUTO" else options.mode
    return Plan(first.name or options.path.stem, placed, timing, mode, options.tolerance_for(first))


def _path_of(parent: Plan, child: FrameSource, timing: Timing) -> Floats | None:
    """Where `parent` is on each of the child's samples, or None if it moves to another beat."""
    world = parent.placed.world
    return world if len(world) == 1 or (len(world), parent.timing) == (child.frame_count, timing) else None


def _scene_frames(source: FrameSource, timing: Timing) -> Floats:
    return timing.frames(source.frame_count)[: source.frame_count] * time_stretch(bpy.context.scene)
