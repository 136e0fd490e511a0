"""A file becomes new objects, or the animation of an existing one. If that fails, the scene is as it was."""

from collections.abc import Sequence
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import bpy

from meshcodec_core import FrameSource, InputError
from meshcodec_core.host import file_stem, warn
from meshcodec_core.host.work import TRANSFORM, described

from ...caches.recipe import Recipe, keep
from ...caches.record import forget
from ...jobs import tasks
from ...jobs.steps import Steps
from ...jobs.workspace import Workspace
from ...wording import listed
from ..live_modifiers import add_modifiers
from ..playback.cache import add_cache_modifier, write_cache
from ..playback.object_keys import add_take
from ..state import Overrides, all_or_nothing
from . import onto
from .hierarchy import Family, link
from .look import enable_texture_mesh
from .objects import build_placed
from .onto_check import Promise, settle
from .onto_fit import check_fit, warn_of_other_order
from .options import ImportOptions
from .planning import Plan, plan_objects, plan_onto, with_bases, with_forms
from .players import add_player
from .spaces import IDENTITY, in_space, largest_scale
from .summary import summary, warn_of_omissions


def import_file(options: ImportOptions, space: Workspace) -> Steps[str]:
    """Returns what was done, in a sentence."""
    if options.onto:
        onto.target_named(options.onto)
    sources, accuracy = yield from space.run("Reading", tasks.unpack, options.path, space.folder)
    warn_of_omissions(sources, options)
    if not options.onto:
        return (yield from import_objects(sources, options, space))
    source = _only_mesh(sources, options.path)
    return (yield from _import_onto(source, sources.index(source), accuracy, options, space))


def _only_mesh(sources: Sequence[FrameSource], path: Path) -> FrameSource:
    """The one object, or the one mesh among the hair, points and instances that came with it."""
    meshes = [source for source in sources if source.first.kind == "MESH"] or sources
    if len(meshes) > 1:
        raise InputError(f"{path.name} holds {len(sources)} objects, so it cannot go onto one")
    if others := [source.first for source in sources if source is not meshes[0]]:
        warn(f"Onto takes only the mesh. Import {path.name} without it to get {listed(others)}")
    return meshes[0]


def import_objects(sources: Sequence[FrameSource], options: ImportOptions, space: Workspace) -> Steps[str]:
    family = Family([source.first for source in sources])
    plans = yield from with_bases((yield from plan_objects(sources, family, options)), space)
    if options.mode == "NODES":
        plans = yield from with_forms(plans, [options.target(one, index) for index, one in enumerate(sources)], space)
    built = []
    with all_or_nothing(), ExitStack() as undo:
        for plan in plans:
            built.append((yield from build_placed(plan.placed, plan.name, plan.timing, plan.keys)))
            yield from _add_cache(built[-1], plan, options.path, undo)
            add_modifiers(built[-1], plan.placed.source.first)
        _leave_edit_mode()
        link(built, [source.first.collections for source in sources], options.own_collections)
        family.join(built)
        keep(
            options.path,
            [
                (one, Recipe(index, options.placement(source.first), plan.placed.world, plan.timing))
                for index, (one, source, plan) in enumerate(zip(built, sources, plans, strict=True))
                if plan.mode == "CACHE"
            ],
        )
        undo.pop_all()
    return _finish(built, plans)


def _import_onto(
    source: FrameSource, index: int, accuracy: float, options: ImportOptions, space: Workspace
) -> Steps[str]:
    label = options.path.name
    check_fit(onto.target_named(options.onto), source.first, label)
    (plan,) = yield from with_bases([(yield from plan_onto(source, options))], space)
    if options.mode == "NODES":
        (plan,) = yield from with_forms([plan], [options.target(source, index)], space)
    target = onto.target_named(options.onto)
    check_fit(target, source.first, label)  # again, since the user may have worked on it meanwhile
    former = onto.mesh_of(target)
    warn_of_other_order(former, source.first, label)
    if moving := [described(name) for name in source.attributes if name != TRANSFORM]:
        warn(f"Onto takes only positions. Import {label} without it to get the motion of {', '.join(moving)}")
    placed = in_space(source, options.placement(source.first), IDENTITY)
    tolerance = plan.error / (largest_scale(plan.placed.world) if options.local_space else 1)
    promise = Promise(placed.source, options.local_space, plan.scene_frames(), accuracy * options.scale, tolerance)
    with all_or_nothing(), Overrides() as undo:
        _leave_edit_mode()
        mesh = yield from onto.animated_copy(target, plan.placed.source, plan.timing, plan.keys)
        yield from onto.freeze_rigid_bodies(target, undo)
        earlier_caches = onto.take_over(target, mesh, undo)
        if cache := (yield from _add_cache(target, plan, options.path, undo)):
            undo.callback(onto.discard, target, cache)
        if plan.form:
            player = yield from add_player(target, plan.placed.source, plan.timing, plan.form)
            for modifier in filter(None, (player, enable_texture_mesh(target))):
                undo.callback(target.modifiers.remove, modifier)
        yield from settle(target, former, promise, undo)
        undo.pop_all()
    for cache in earlier_caches:
        onto.discard(target, cache)
    forget(target)
    if plan.mode == "CACHE":
        world = IDENTITY if options.local_space else plan.placed.world
        keep(options.path, [(target, Recipe(index, options.placement(source.first), world, plan.timing))])
    return _finish([target], [plan])


def _add_cache(target: bpy.types.Object, plan: Plan, path: Path, undo: ExitStack) -> Steps[bpy.types.Modifier | None]:
    if plan.mode != "CACHE":
        return None
    source, cache = plan.placed.source, _free_cache_path(path, plan.name)
    yield from write_cache(cache, source, plan.timing)
    undo.callback(cache.unlink)
    add_cache_modifier(target, cache, source.frame_count, plan.timing)
    return target.modifiers[0]


def _free_cache_path(source: Path, name: str) -> Path:
    """Never an existing file: another object, or another .blend, may be playing that."""
    if not bpy.data.filepath:
        warn(f"the .blend is not saved yet, so the cache goes beside {source.name}, with an absolute path")
    beside = Path(bpy.data.filepath or source).absolute()
    paths = (beside.with_name(f"{beside.stem}_{file_stem(name)}{f'_{n}' if n > 1 else ''}.pc2") for n in count(1))
    return next(path for path in paths if not path.exists())


def _leave_edit_mode() -> None:
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


def _finish(results: Sequence[bpy.types.Object], plans: Sequence[Plan]) -> str:
    """Make the results the selection."""
    context = bpy.context
    for selected in context.selected_objects:
        selected.select_set(False)
    for result, plan in zip(results, plans, strict=True):
        if plan.mode in ("FRAMES", "COMPACT"):
            add_take(result, plan.timing.frames(plan.placed.source.frame_count))
    context.view_layer.update()
    for result in results:
        if result.visible_get():
            result.select_set(True)
            context.view_layer.objects.active = result
    return summary(results, plans)
