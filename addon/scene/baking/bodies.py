"""Rigid bodies. A baked one stays in its world as an animated body, so the world keeps its order for Restore.

The other bodies would fall another way against it, so the world's own cache is baked for as long as they need that.
"""

from collections.abc import Collection, Sequence
from typing import Any

import bpy

from meshcodec_core.host import warn

from ...jobs.steps import Steps, quietly
from ..building.onto import freeze_rigid_bodies
from ..keys import curves_on
from ..state import Overrides, go_to, keeping_playhead, time_stretch
from .record import is_baked

_FROZEN = "_meshcodec_froze_bodies"  # on a scene whose world's cache a bake has baked


def is_simulated(one: Any) -> bool:
    body = one.rigid_body
    return bool(body and body.type == "ACTIVE" and (not body.kinematic or curves_on(body, "kinematic")))


def freeze(objects: Collection[bpy.types.Object], undo: Overrides) -> Steps[None]:
    """Before any of `objects` changes."""
    scene, falling = bpy.context.scene, list(filter(is_simulated, _members()))
    if falling and any(one.rigid_body for one in objects) and not _cache().is_baked:
        yield from quietly(freeze_rigid_bodies(falling[0], undo))
        if _cache().is_baked:
            scene[_FROZEN] = True
            undo.callback(scene.pop, _FROZEN)


def settle(baked: Collection[bpy.types.Object]) -> None:
    """After a bake."""
    if not bpy.context.scene.get(_FROZEN) or not any(one.rigid_body for one in baked):
        return
    if any(is_simulated(one) and one not in baked for one in _members()):
        warn("the rigid body world's cache is baked, so that its other bodies keep their paths. Restore frees it")
    else:
        _thaw()


def release(restored: Collection[bpy.types.Object]) -> None:
    if not any(map(is_baked, _members())):
        if bpy.context.scene.get(_FROZEN):
            _thaw()
    elif any(map(is_simulated, restored)) and not _cache().is_baked:
        warn("the rigid bodies may fall another way until those that are still baked are restored too")


def dismiss(objects: Sequence[bpy.types.Object]) -> None:
    """Take bodies out of the world for good, unless that would change what its others do."""
    others = set(_members()).difference(objects)
    if objects and any(one.rigid_body and (is_simulated(one) or is_baked(one)) for one in others):
        warn("the rigid bodies stay in their world, as animated ones, since its other bodies collide with them")
    elif objects and _members():
        _thaw()
        for one in objects:
            with bpy.context.temp_override(object=one, active_object=one):
                bpy.ops.rigidbody.object_remove()


def _members() -> list[Any]:
    world = bpy.context.scene.rigidbody_world
    return list(world.collection.all_objects) if world and world.collection else []


def _cache() -> Any:
    world: Any = bpy.context.scene.rigidbody_world
    return world.point_cache


def _thaw() -> None:
    """Blender lets go of the cached frames only on the first of them, and if a setting has been touched."""
    scene = bpy.context.scene
    scene.pop(_FROZEN, None)
    if world := scene.rigidbody_world:
        with bpy.context.temp_override(point_cache=_cache()), keeping_playhead(scene):
            bpy.ops.ptcache.free_bake()
            world.substeps_per_frame = world.substeps_per_frame
            go_to(scene, _cache().frame_start * time_stretch(scene))
