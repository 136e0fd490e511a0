"""Which of an object's modifiers a bake replaces, and which stay live."""

from typing import Any

import bpy

from ..building.trials import is_ever_on
from ..live_modifiers import LIVE_TYPES

_FINISHING = (*LIVE_TYPES, "EDGE_SPLIT")
_SHAPING = ("SUBSURF", "SOLIDIFY", "BEVEL")  # those of them that make vertices in new places
_SHADING_NODES = ("NodeGroupInput", "NodeReroute", "GeometryNodeSetShadeSmooth")


def replaced(target: bpy.types.Object) -> list[Any]:
    """All that act on the geometry, up to the trailing ones that only finish the surface."""
    stack = _acting(target)
    while stack and _finishes(stack[-1]):
        stack.pop()
    return stack


def trailing(target: bpy.types.Object) -> list[Any]:
    return _acting(target)[len(replaced(target)) :]


def shapes_surface(modifier: bpy.types.Modifier) -> bool:
    return modifier.type in _SHAPING


def particle_systems(target: bpy.types.Object) -> list[Any]:
    """They stay live. Those that shape the mesh are not listed."""
    if any(one.type in ("EXPLODE", "PARTICLE_INSTANCE") for one in replaced(target)):
        return []
    return [one for one in target.modifiers if one.type == "PARTICLE_SYSTEM"]


def is_deformed_by_parent(target: bpy.types.Object) -> bool:
    return target.parent is not None and target.parent_type in ("ARMATURE", "LATTICE")


def may_deform(target: Any) -> bool:
    return bool(replaced(target) or getattr(target.data, "shape_keys", None)) or is_deformed_by_parent(target)


def _acting(target: bpy.types.Object) -> list[Any]:
    return [one for one in target.modifiers if is_ever_on(one) and not _only_looks(one)]


def _only_looks(modifier: Any) -> bool:
    """It hands the mesh to particles or to others' simulations, and changes nothing of it."""
    if modifier.type == "FLUID":
        return modifier.fluid_type != "DOMAIN"
    if modifier.type == "DYNAMIC_PAINT":
        return modifier.canvas_settings is None
    return modifier.type in ("COLLISION", "SURFACE", "PARTICLE_SYSTEM")


def _finishes(modifier: Any) -> bool:
    if modifier.type != "NODES" or not modifier.node_group:
        return modifier.type in _FINISHING
    makers = [node for node in modifier.node_group.nodes if any(one.type == "GEOMETRY" for one in node.outputs)]
    return all(node.bl_idname in _SHADING_NODES for node in makers)  # as Smooth by Angle
