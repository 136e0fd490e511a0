"""Simulations give the right shape only if they have been played from their start through every frame."""

import math
from collections.abc import Iterator, Sequence

import bpy

from ...jobs.steps import warn


def playback_order(scene: bpy.types.Scene, frames: Sequence[float]) -> list[tuple[float, bool]]:
    """The frames to visit, each with whether to sample it, so that `frames` show the simulations rightly."""
    starts = [scene.frame_start] if any(map(_has_simulation_zone, scene.objects)) else []
    for owner, cache in _point_caches(scene):
        if cache.frame_end < frames[-1]:
            warn(f"the simulation cache of {owner} ends at frame {cache.frame_end}, so it stands still after that")
        if not cache.is_baked:
            starts.append(cache.frame_start)
    samples = [(frame, True) for frame in frames]
    if not starts:
        return samples
    played = range(min(*starts, math.floor(frames[0])), math.ceil(frames[-1]) + 1)
    if all(frame.is_integer() for frame in frames):
        wanted = set(frames)
        return [(frame, frame in wanted) for frame in played]
    return [(frame, False) for frame in played] + samples  # a subframe is interpolated from a filled cache


def _point_caches(scene: bpy.types.Scene) -> Iterator[tuple[str, bpy.types.PointCache]]:
    world = scene.rigidbody_world
    if world and world.enabled and world.collection and world.collection.objects:
        yield "the rigid body world", world.point_cache
    for owner in scene.objects:
        for modifier in owner.modifiers:
            if modifier.show_viewport:
                yield from ((f'"{owner.name}"', cache) for cache in _caches_of(modifier))


def _caches_of(modifier: bpy.types.Modifier) -> list[bpy.types.PointCache]:
    if isinstance(modifier, bpy.types.ClothModifier | bpy.types.SoftBodyModifier):
        return [modifier.point_cache]
    if isinstance(modifier, bpy.types.ParticleSystemModifier):
        system = modifier.particle_system
        return [system.point_cache] if system.settings.type == "EMITTER" or system.use_hair_dynamics else []
    if isinstance(modifier, bpy.types.DynamicPaintModifier) and modifier.canvas_settings:
        return [surface.point_cache for surface in modifier.canvas_settings.canvas_surfaces]
    return []


def _has_simulation_zone(owner: bpy.types.Object) -> bool:
    return any(
        bake.node and bake.node.bl_idname == "GeometryNodeSimulationOutput"
        for modifier in owner.modifiers
        if isinstance(modifier, bpy.types.NodesModifier)
        for bake in modifier.bakes
    )
