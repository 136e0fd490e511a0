"""A topology that changes: what changed, and which modifier is the likely cause."""

from typing import Any

import bpy
import numpy as np

from meshcodec_core import InputError

from ..keys import curves_on
from .snapshots import Snapshot

_FIX_TRIANGLES = "set its Quad Method to Fixed, or move it above what deforms the mesh"
_SUSPECTS = {  # likeliest first, each with what mends it
    "FLUID": "", "BUILD": "", "REMESH": "", "VOLUME_TO_MESH": "", "BOOLEAN": "", "EXPLODE": "", "PARTICLE_INSTANCE": "",
    "DECIMATE": "move it above what deforms the mesh",
    "WELD": "move it above what deforms the mesh",
    "NODES": "", "MESH_SEQUENCE_CACHE": "", "MASK": "",
    "MIRROR": "turn off its Merge and Bisect, or move it above what deforms the mesh",
    "BEVEL": "limit it by Weight or Vertex Group, or move it above what deforms the mesh",
    "EDGE_SPLIT": "turn off its Edge Angle, or move it above what deforms the mesh",
    "ARRAY": "give it a Fixed Count and turn off its Merge",
    "SKIN": "", "SCREW": "", "SOLIDIFY": "", "TRIANGULATE": _FIX_TRIANGLES,
    "SUBSURF": "", "MULTIRES": "", "WIREFRAME": "", "OCEAN": "",
}  # fmt: skip
_STEADY = ("SUBSURF", "MULTIRES", "WIREFRAME", "OCEAN")
"""Unless their settings are keyed."""


class TopologyError(InputError):
    def __init__(self, owner: bpy.types.Object, change: str, same_points: bool = False) -> None:
        super().__init__(f'"{owner.name}" has {change}; the topology must not change{_cause(owner, same_points)}')
        self.change = change


def check_topology(owner: bpy.types.Object, first: Snapshot, start: float, now: Snapshot, frame: float) -> None:
    if len(now.positions) != len(first.positions):
        points = "vertices" if first.kind == "MESH" else "points"
        counts = f"{len(now.positions):,} {points} at frame {frame:g} but {len(first.positions):,} at frame {start:g}"
        raise TopologyError(owner, counts)
    if not all(own is other or np.array_equal(own, other) for own, other in zip(now.links, first.links, strict=True)):
        links = "faces or edges" if first.kind == "MESH" else "curves"
        raise TopologyError(owner, f"other {links} at frame {frame:g} than at frame {start:g}", same_points=True)


def _cause(owner: bpy.types.Object, same_points: bool) -> str:
    keyed = [one for one in owner.modifiers if one.type in _SUSPECTS and curves_on(one)]
    switched = [one for one in keyed if curves_on(one, "show_viewport") or curves_on(one, "show_render")]
    active = [one for one in owner.modifiers if one.type in _SUSPECTS and one.show_viewport]
    suspects = [one for one in active if one in keyed or one.type not in _STEADY]
    suspects.sort(
        key=lambda one: (not (same_points and _follows_shape(one)), one not in keyed, list(_SUSPECTS).index(one.type))
    )
    if switched:
        return f'. The likely cause is the modifier "{switched[0].name}", which is switched on and off'
    if not suspects:
        return ""
    cure = _SUSPECTS[suspects[0].type]
    return f'. The likely cause is the modifier "{suspects[0].name}"{cure and ": "}{cure}'


def _follows_shape(modifier: Any) -> bool:
    return modifier.type == "TRIANGULATE" and not modifier.quad_method.startswith("FIXED")
