"""Simulations give the right shape only if they have been played from their start through every frame."""

import math
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import bpy

from meshcodec_core.host import warn

from ..state import Overrides, time_stretch


class _Simulation(NamedTuple):
    owner: Any
    """An object, or the scene of a rigid body world."""
    start: float
    end: float
    baked: bool = False
    zone: Any = None
    """The bake settings, if it is a simulation zone."""


def playback_order(
    scene: bpy.types.Scene, frames: Sequence[float], relevant: Collection[bpy.types.Object], overrides: Overrides
) -> list[tuple[float, bool]]:
    """The frames to visit, each with whether to sample it, so that `frames` show the simulations rightly.

    The whole scene's are played, but only those of the `relevant` objects can cause a warning.
    """
    simulations, stretch = list(_simulations(scene, relevant)), time_stretch(scene)
    _warn_of_early_ends(simulations, relevant, frames[-1] / stretch)
    starts = [one.start * stretch for one in simulations if not one.baked]
    samples = [(frame, True) for frame in frames]
    if not starts:
        return samples
    played = range(math.floor(min(*starts, frames[0])), math.ceil(frames[-1]) + 1)
    whole = all(frame.is_integer() for frame in frames)
    for one in simulations:
        if one.zone and one.owner in relevant:  # a cache may pass for valid though it began on another frame
            one.owner.update_tag(refresh={"DATA"})
    uncached = [one for one in simulations if _is_uncached(one)]
    for one in uncached:
        if not whole or one.start * stretch > played.start:
            _cache(one, math.ceil(played[-1] / stretch), overrides)
    # Without a cache, a zone goes on from wherever it was, unless time runs backwards.
    rewind: list[tuple[float, bool]] = [(played.start + 1, False)] if uncached else []
    if whole:
        wanted = set(frames)
        return rewind + [(frame, frame in wanted) for frame in played]
    return rewind + [(frame, False) for frame in played] + samples  # a subframe is interpolated from a filled cache


def cache_states(scene: bpy.types.Scene, relevant: Collection[bpy.types.Object]) -> list[tuple[Any, ...]]:
    """The range of each simulation, and whether it is baked. Blender reports no change of those."""
    return sorted((one.owner.session_uid, one.start, one.end, one.baked) for one in _simulations(scene, relevant))


def simulates(owner: bpy.types.Object) -> bool:
    return owner.rigid_body is not None or any(_of_object(owner, bpy.context.scene))


def runs_unbaked(owner: bpy.types.Object) -> bool:
    """Whether it has a simulation of its own that is worked out as it plays."""
    return any(not one.baked for one in _of_object(owner, bpy.context.scene))


def _is_uncached(simulation: _Simulation) -> bool:
    return simulation.zone is not None and not simulation.owner.use_simulation_cache


def _cache(simulation: _Simulation, end: int, overrides: Overrides) -> None:
    """Only with a cache does a zone wait for its own start, and step once a frame whatever subframes are shown."""
    overrides.set(simulation.owner, "use_simulation_cache", True)
    overrides.set(simulation.zone, "use_custom_simulation_frame_range", True)
    overrides.set(simulation.zone, "frame_start", int(simulation.start))
    overrides.set(simulation.zone, "frame_end", max(end, int(simulation.start)))


def _warn_of_early_ends(simulations: list[_Simulation], relevant: Collection[bpy.types.Object], last: float) -> None:
    for one in simulations:
        if one.end >= last or _is_uncached(one):
            continue
        is_world = isinstance(one.owner, bpy.types.Scene)
        if any(body.rigid_body for body in relevant) if is_world else one.owner in relevant:
            owner = "the rigid body world" if is_world else f'"{one.owner.name}"'
            warn(f"the simulation cache of {owner} ends at frame {one.end:g}, so it stands still after that")


def _simulations(scene: bpy.types.Scene, relevant: Collection[bpy.types.Object]) -> Iterator[_Simulation]:
    """`relevant` reaches into instanced collections, and to objects that are in no scene."""
    stages = [scene]
    for stage in stages:
        stages += [stage.background_set] if stage.background_set else []
        world = stage.rigidbody_world
        if world and world.enabled and world.collection and world.collection.all_objects:
            yield _of_cache(stage, world.point_cache)
    for owner in {*relevant, *(one for stage in stages for one in stage.objects)}:
        yield from _of_object(owner, scene)


def _of_object(owner: bpy.types.Object, scene: bpy.types.Scene) -> Iterator[_Simulation]:
    modifier: Any
    for modifier in owner.modifiers:
        if modifier.type == "NODES":
            zones = (bake for bake in modifier.bakes if bake.node and bake.node.type == "SIMULATION_OUTPUT")
            yield from (_Simulation(owner, *_zone_range(zone, scene), zone=zone) for zone in zones)
        elif modifier.type == "FLUID" and modifier.fluid_type == "DOMAIN":
            domain = modifier.domain_settings
            yield _Simulation(owner, domain.cache_frame_start, domain.cache_frame_end, domain.cache_type != "REPLAY")
        else:
            yield from (_of_cache(owner, cache) for cache in _point_caches(modifier))


def _of_cache(owner: Any, cache: bpy.types.PointCache) -> _Simulation:
    return _Simulation(owner, cache.frame_start, cache.frame_end, cache.is_baked)


def _point_caches(modifier: Any) -> list[bpy.types.PointCache]:
    if modifier.type in ("CLOTH", "SOFT_BODY"):
        return [modifier.point_cache]
    if modifier.type == "PARTICLE_SYSTEM":
        system = modifier.particle_system
        return [system.point_cache] if system.settings.type == "EMITTER" or system.use_hair_dynamics else []
    if modifier.type == "DYNAMIC_PAINT" and modifier.canvas_settings:
        return [surface.point_cache for surface in modifier.canvas_settings.canvas_surfaces]
    return []


def _zone_range(zone: Any, scene: bpy.types.Scene) -> tuple[int, int]:
    if zone.use_custom_simulation_frame_range:
        return zone.frame_start, zone.frame_end
    if scene.use_custom_simulation_range:
        return scene.simulation_frame_start, scene.simulation_frame_end
    if scene.use_preview_range:
        return scene.frame_preview_start, scene.frame_preview_end
    return scene.frame_start, scene.frame_end
