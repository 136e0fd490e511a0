"""A file becomes new objects, or the animation of an existing one. The scene changes only once all is built."""

from contextlib import ExitStack
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import bpy
import numpy as np

from meshcodec_core import Animation, FrameSource, InputError, open_frames
from meshcodec_core.host import file_stem
from meshcodec_core.host.work import Floats, MorphBasis

from ...jobs import tasks
from ...jobs.steps import Steps, warn
from ...jobs.workspace import Workspace
from ..conventions import Y_UP_TO_Z_UP, scene_fps, scene_unit_scale
from ..playback import shape_keys as playback
from ..playback.shape_keys import Timing
from ..state import all_or_nothing, time_stretch
from . import onto
from .mesh import build_mesh

_DEFAULT_TOLERANCE = 0.005  # of the first frame's diagonal
_STATE_FPS = (".mcodec", ".npz", ".mdd")
_STATE_UNITS = (".mcodec", ".npz")


@dataclass(frozen=True)
class ImportOptions:
    """The properties of the import operator, whose tooltips explain them."""

    mode: str
    tolerance: float
    frame_start: float | None
    speed: float
    loop: bool
    retime: bool
    up_axis: str
    scale: float
    onto: str
    local_space: bool


@dataclass(frozen=True)
class _Plan:
    """One object, ready to be built."""

    name: str
    source: FrameSource
    timing: Timing
    mode: str
    basis: MorphBasis | None


def import_file(path: Path, options: ImportOptions, space: Workspace) -> Steps[str]:
    """Returns what was done, in a sentence."""
    if options.onto:
        onto.target_named(options.onto)
    files = yield from space.run("Reading", tasks.unpack, path, space.folder)
    if options.onto and len(files) > 1:
        raise InputError(f"{path.name} holds {len(files)} objects, so it cannot go onto one")
    plans = []
    for file in files:
        plans.append((yield from _plan(file, path, options, space)))
    with all_or_nothing(), ExitStack() as caches:
        built = []
        for plan in plans:
            built.append((yield from _build(plan, path, options.onto, caches)))
        caches.pop_all()
        what = f'"{options.onto or built[0][0].name}"' if len(plans) == 1 else f"{len(plans)} objects"
    _put_in_scene(plans, built, options.onto)
    frames = plans[0].timing.frames(plans[0].source.frame_count)
    return (
        f"Imported {what}, frames {frames[0]:g} to {frames[-1 - options.loop]:g}, as {_mode_text(plans, built[0][1])}"
    )


def _plan(file: Path, path: Path, options: ImportOptions, space: Workspace) -> Steps[_Plan]:
    source = open_frames(file)
    timing = _timing(source.first, path, options)
    matrices = _placement(source.first, path, options)
    tolerance = options.tolerance or _default_tolerance(source.first) * options.scale
    if options.onto:
        onto.check_vertices(options.onto, source.first.vertex_count, path)
        frames = timing.frames(source.frame_count)[: source.frame_count]
        world = yield from onto.world_matrices(options.onto, frames[:1] if options.local_space else frames)
        matrices = matrices if options.local_space else np.linalg.inv(world) @ matrices
        tolerance /= np.linalg.norm(world[:, :3, :3], 2, axis=(1, 2)).max()
    basis = None
    if options.mode == "COMPACT":
        basis = yield from space.run("Finding shapes", tasks.find_basis, file, matrices, tolerance)
    mode = playback.mode_for(source.frame_count) if options.mode == "AUTO" else options.mode
    return _Plan(source.first.name or path.stem, tasks.transformed(source, matrices), timing, mode, basis)


def _default_tolerance(first: Animation) -> float:
    return _DEFAULT_TOLERANCE * (float(np.linalg.norm(np.ptp(first.positions[0], axis=0))) or 1.0)


def _timing(first: Animation, path: Path, options: ImportOptions) -> Timing:
    step, fps = first.frame_step / options.speed, scene_fps(bpy.context.scene)
    if options.retime:
        step *= fps / first.fps
    elif abs(first.fps / fps - 1) > 1e-4 and path.suffix.lower() in _STATE_FPS:
        warn(
            f"{path.name} is at {first.fps:.5g} fps and the scene at {fps:.5g}. It plays frame for frame; "
            "import it with Retime to keep its duration"
        )
    if (stretch := time_stretch(bpy.context.scene)) != 1:
        warn(f"the scene's Time Stretching applies to the import too; a Speed of {stretch:g} makes up for it")
    return Timing(first.frame_start if options.frame_start is None else options.frame_start, step, options.loop)


def _placement(first: Animation, path: Path, options: ImportOptions) -> Floats:
    """4 × 4, from the file's axes and size to the scene's."""
    scale = first.unit_scale / scene_unit_scale(bpy.context.scene)
    if abs(scale - 1) > 1e-4 and options.scale == 1 and path.suffix.lower() in _STATE_UNITS:
        warn(f"{path.name} has another unit scale than the scene. Import it with Scale {scale:g} to keep its real size")
    up_axis = first.up_axis if options.up_axis == "AUTO" else options.up_axis
    return np.diag([options.scale] * 3 + [1]) @ (Y_UP_TO_Z_UP if up_axis == "Y" else np.eye(4))


def _build(plan: _Plan, path: Path, target: str, caches: ExitStack) -> Steps[tuple[bpy.types.Object, Path | None]]:
    """An object that is in no scene yet, and its cache file if it has one."""
    if target:
        onto.check_vertices(target, plan.source.first.vertex_count, path)
        built = onto.stand_in(target, plan.source.first.positions[0])
    else:
        built = bpy.data.objects.new(plan.name, build_mesh(plan.source.first, plan.name))
    cache = None
    if plan.basis:
        yield from playback.add_basis_keys(built, plan.basis, plan.timing)
    elif plan.mode == "CACHE":
        cache = _free_cache_path(path, plan.name)
        yield from playback.write_cache(cache, plan.source, plan.timing)
        caches.callback(cache.unlink)
    else:
        yield from playback.add_keys(built, plan.source, plan.timing, plan.mode)
    return built, cache


def _free_cache_path(source: Path, name: str) -> Path:
    """Never an existing file: another object, or another .blend, may be playing that."""
    if not bpy.data.filepath:
        warn(f"the .blend is not saved yet, so the cache goes beside {source.name}, with an absolute path")
    beside = Path(bpy.data.filepath or source).absolute()
    paths = (beside.with_name(f"{beside.stem}_{file_stem(name)}{f'_{n}' if n > 1 else ''}.pc2") for n in count(1))
    return next(path for path in paths if not path.exists())


def _put_in_scene(plans: list[_Plan], built: list[tuple[bpy.types.Object, Path | None]], target: str) -> None:
    context = bpy.context
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    for selected in context.selected_objects:
        selected.select_set(False)
    home = context.collection if context.collection.library is None else context.scene.collection
    results = []
    for plan, (result, cache) in zip(plans, built, strict=True):
        if target:
            result = onto.take_over(target, result)
        else:
            home.objects.link(result)
        if cache:
            playback.add_cache_modifier(result, cache, plan.source.frame_count, plan.timing)
        elif plan.mode != "ABSOLUTE":
            playback.add_take(result, plan.timing.frames(plan.source.frame_count))
        results.append(result)
    context.view_layer.update()
    for result in results:
        if result.visible_get():
            result.select_set(True)
            context.view_layer.objects.active = result


def _mode_text(plans: list[_Plan], cache: Path | None) -> str:
    if plans[0].basis:
        return f"{sum(len(plan.basis.shapes) for plan in plans if plan.basis)} compact shape keys"
    if cache:
        return f"a Mesh Cache that reads {cache.name}"
    if any(plan.mode == "ABSOLUTE" for plan in plans):
        return "absolute shape keys (for glTF or FBX, import as Compact or Key per Frame instead)"
    return "a shape key per frame"
