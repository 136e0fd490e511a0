"""Putting an animation onto an existing object, without mixing with or harming what it has.

The object gets a copy of its mesh, which has its materials, UVs and groups but none of its shape keys. The
former mesh stays in the .blend, with its rest shape, keys, action and drivers.
"""

from pathlib import Path
from typing import cast

import bpy
import numpy as np

from meshcodec_core import InputError
from meshcodec_core.host.work import Floats

from ...jobs.steps import Step, Steps, warn
from ..attributes import write_positions
from ..playback.shape_keys import CACHE_MODIFIER
from ..state import evaluating, go_to, keeping_playhead

_ANIMATING_MODIFIERS = {
    "ARMATURE", "CLOTH", "CURVE", "HOOK", "LATTICE", "MESH_CACHE", "MESH_DEFORM", "MESH_SEQUENCE_CACHE",
    "SOFT_BODY", "SURFACE_DEFORM", "WARP", "WAVE",
}  # fmt: skip


def target_named(name: str) -> bpy.types.Object:
    target: bpy.types.Object | None = bpy.context.scene.objects.get(name)
    if target is None or target.type != "MESH":
        raise InputError(f'the scene has no mesh object "{name}"')
    if target.library or target.override_library:
        raise InputError(f'"{name}" is linked from a library; make it local to put an animation onto it')
    return target


def check_vertices(name: str, count: int, path: Path) -> None:
    target = target_named(name)
    if target.mode == "EDIT":
        target.update_from_editmode()
    if (own := len(_mesh(target).vertices)) != count:
        raise InputError(f'{path.name} has {count:,} vertices, but "{name}" has {own:,}')


def world_matrices(name: str, frames: Floats) -> Steps[Floats]:
    """(frames, 4, 4) where the object is on each frame, or (1, 4, 4) if nothing can move it."""
    target, scene, matrices = target_named(name), bpy.context.scene, []
    if not (target.animation_data or target.parent or target.constraints or target.rigid_body):
        frames = frames[:1]
    with keeping_playhead(scene), evaluating([target]):
        for done, frame in enumerate(frames):
            yield Step(f"Following {name}", done / len(frames))
            go_to(scene, frame)
            matrices.append(np.array(target.evaluated_get(bpy.context.evaluated_depsgraph_get()).matrix_world, float))
            if np.linalg.matrix_rank(matrices[-1][:3, :3]) < 3:
                raise InputError(f'"{name}" has a scale of zero at frame {frame:g}')
    return np.array(matrices)


def stand_in(name: str, positions: Floats) -> bpy.types.Object:
    """An object outside the scene on which to build the target's new mesh."""
    mesh = _mesh(target_named(name)).copy()
    mesh.use_fake_user = False
    holder = bpy.data.objects.new(name + " Animation", mesh)
    copied = mesh.shape_keys.session_uid if mesh.shape_keys else None
    holder.shape_key_clear()
    bpy.data.batch_remove([keys for keys in bpy.data.shape_keys if keys.session_uid == copied])  # 4.x leaves them
    write_positions(mesh, positions)
    return holder


def take_over(name: str, holder: bpy.types.Object) -> bpy.types.Object:
    """Give the target the mesh of its finished stand-in."""
    target = target_named(name)
    old, new = _mesh(target), _mesh(holder)
    target.data = new
    bpy.data.objects.remove(holder)
    target.show_only_shape_key, target.active_shape_key_index = False, 0
    for earlier in [modifier for modifier in target.modifiers if modifier.name == CACHE_MODIFIER]:
        earlier.driver_remove("eval_frame")
        target.modifiers.remove(earlier)
    if old.library is None:
        old.use_fake_user = True
    if old.shape_keys:
        warn(f'the shape keys that "{name}" had are kept on its former mesh, "{old.name}"')
    if moving := [
        entry.name for entry in target.modifiers if entry.type in _ANIMATING_MODIFIERS and entry.show_viewport
    ]:
        warn(f'"{name}" is still deformed by {", ".join(moving)}; turn that off if its motion is in the file already')
    return target


def _mesh(target: bpy.types.Object) -> bpy.types.Mesh:
    return cast(bpy.types.Mesh, target.data)
