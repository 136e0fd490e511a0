"""Warnings for what is not baked, and may notice that others are."""

from collections.abc import Collection, Iterable, Sequence

import bpy

from meshcodec_core.host import warn

from ..reading.dependencies import Dependencies
from ..reading.simulations import runs_unbaked
from .takes import Take


def warn_of_simulations(others: Iterable[bpy.types.Object], baked: Collection[bpy.types.Object], advice: str) -> None:
    """A simulation can make much of the slightest change to what it touches."""
    for other in filter(runs_unbaked, others):
        if near := [one for one in Dependencies(bpy.context.scene, [other]).objects if one in baked]:
            warn(f'the simulation of "{other.name}" may run another way, as it can touch "{near[0].name}". {advice}')


def warn_of_neighbours(takes: Sequence[Take]) -> None:
    """Call this before the bake."""
    baked = {take.target for take in takes}
    others = [one for one in bpy.context.scene.objects if one not in baked]
    warn_of_simulations(others, baked, "Bake them together, or bake its cache first")
    for take in takes:
        if take.plays and take.own and take.own.first.kind == "MESH":
            _warn_of_riders(take.target, take.own.first.vertex_count)


def _warn_of_riders(target: bpy.types.Object, vertices: int) -> None:
    if vertices != len(getattr(target.data, "vertices", ())):
        riders = [f'"{one.name}"' for one in target.children if one.parent_type in ("VERTEX", "VERTEX_3")]
        riders += [f'the particles "{one.name}"' for one in target.particle_systems]
        if riders:
            warn(f'the baked "{target.name}" has other vertices than its mesh had, so {", ".join(riders)} may shift')
