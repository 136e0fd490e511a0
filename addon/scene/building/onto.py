"""Putting an animation onto an existing object, without mixing with or harming what it has.

The object gets a copy of its mesh, which has its rest shape, materials, UVs and groups but none of its shape keys.
The former mesh stays in the .blend, with its keys, action and drivers.
"""

from typing import Any, cast

import bpy
import numpy as np

from meshcodec_core import FrameSource, InputError
from meshcodec_core.host import warn
from meshcodec_core.host.work import Floats, MorphBasis

from ...jobs.steps import Steps
from ..attributes import read_positions, write_positions
from ..playback import shape_keys
from ..playback.cache import CACHE_MODIFIER
from ..playback.nodes import moves_positions
from ..playback.timing import Timing
from ..state import Overrides, time_stretch
from .objects import Keys
from .onto_fit import is_inside_out, turn_over
from .trials import watch


def target_named(name: str) -> bpy.types.Object:
    target: bpy.types.Object | None = bpy.context.scene.objects.get(name)
    if target is None or target.type != "MESH":
        raise InputError(f'the scene has no mesh object "{name}"')
    if target.library or target.override_library:
        raise InputError(f'"{name}" is linked from a library; make it local to put an animation onto it')
    return target


def world_matrices(target: bpy.types.Object, frames: Floats) -> Steps[Floats]:
    """(frames, 4, 4) where the object is on each of the scene's frames, or (1, 4, 4) if nothing can move it."""
    if not (target.animation_data or target.parent or target.constraints or target.rigid_body):
        frames = frames[:1]
    matrices = np.array(
        (yield from watch(target, frames, lambda _, now: np.array(now.matrix_world), "Following")), float
    )
    if (flat := np.linalg.matrix_rank(matrices[:, :3, :3]) < 3).any():
        raise InputError(f'"{target.name}" has a scale of zero at frame {frames[flat.argmax()]:g}')
    return matrices


def animated_copy(target: bpy.types.Object, source: FrameSource, timing: Timing, keys: Keys) -> Steps[bpy.types.Mesh]:
    """Of the target's mesh, playing `source`. It keeps its rest shape, from which textures take their coordinates."""
    rest, mesh = read_positions(mesh_of(target)), mesh_of(target).copy()
    mesh.use_fake_user = False
    holder = bpy.data.objects.new(target.name + " Animation", mesh)
    copied = mesh.shape_keys.session_uid if mesh.shape_keys else None
    holder.shape_key_clear()
    bpy.data.batch_remove([keys for keys in bpy.data.shape_keys if keys.session_uid == copied])  # 4.x leaves them
    write_positions(mesh, rest)
    if is_inside_out(mesh, source.first, _fullest_pose(source)):
        turn_over(mesh)
    if isinstance(keys, MorphBasis):
        yield from shape_keys.add_basis_keys(holder, shape_keys.rebased(keys, rest), timing)
    elif isinstance(keys, str):
        shape_keys.add_basis(holder)
        yield from shape_keys.add_keys(holder, source, timing, keys)
    bpy.data.objects.remove(holder)
    return mesh


def freeze_rigid_bodies(target: Any, undo: Overrides) -> Steps[None]:
    """A rigid body collides with its mesh, and with the slightest change to that it would fall another way."""
    scene: Any = bpy.context.scene
    body, world = target.rigid_body, scene.rigidbody_world
    if not (body and body.type == "ACTIVE" and world and world.enabled) or world.point_cache.is_baked:
        return
    frames = np.arange(world.point_cache.frame_start, world.point_cache.frame_end + 1) * time_stretch(scene)
    yield from watch(target, frames, lambda *_: None, "Simulating")

    def run(operator: Any) -> None:
        with bpy.context.temp_override(point_cache=world.point_cache):
            operator()

    run(bpy.ops.ptcache.bake_from_cache)
    undo.callback(run, bpy.ops.ptcache.free_bake)
    warn(f'the rigid body world is baked, since "{target.name}" must keep the path that the import allows for')


def take_over(target: bpy.types.Object, mesh: bpy.types.Mesh, undo: Overrides) -> list[Any]:
    """Give the target its new `mesh`. Returns the caches of earlier imports, switched off, for `discard`."""
    former = mesh_of(target)
    undo.set(target, "active_shape_key_index", 0)
    undo.set(target, "show_only_shape_key", False)
    undo.set(target, "data", mesh)
    if former.library is None:
        undo.set(former, "use_fake_user", True)
    if former.shape_keys:
        warn(f'the shape keys that "{target.name}" had are kept on its former mesh, "{former.name}"')
    earlier = [modifier for modifier in target.modifiers if modifier.name == CACHE_MODIFIER]
    players = [modifier for modifier in target.modifiers if moves_positions(modifier)]
    if players:
        warn(f'the nodes that played "{target.name}" are kept, switched off')
    for modifier in (*earlier, *players):
        undo.set(modifier, "name", "Earlier Player" if modifier in players else "Earlier Cache")
        undo.set(modifier, "show_viewport", False)
        undo.set(modifier, "show_render", False)
    return earlier


def discard(target: bpy.types.Object, cache: bpy.types.Modifier) -> None:
    cache.driver_remove("eval_frame")
    target.modifiers.remove(cache)


def mesh_of(target: bpy.types.Object) -> bpy.types.Mesh:
    return cast(bpy.types.Mesh, target.data)


def _fullest_pose(source: FrameSource) -> Floats:
    """The first frame, unless the object scales in from nothing."""
    poses = [source.read(sample, sample + 1)[0] for sample in (0, source.frame_count // 2, source.frame_count - 1)]
    sizes = [np.ptp(pose, axis=0).sum() for pose in poses]
    return poses[0 if 2 * sizes[0] >= max(sizes) else int(np.argmax(sizes))]
