"""An animation's named attributes, on an object's data and in its player."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from meshcodec_core import Animation, Attribute, FrameSource
from meshcodec_core.host import warn
from meshcodec_core.host.work import AXES, NORMAL, REST, SHAPE, Floats, Ints, Motion, Picked, described

from ...jobs.steps import Steps
from ..attributes import read_edges, write_attribute
from ..playback.compact import build_compact
from ..playback.nodes import Player, Values, can_play, stored_type
from ..playback.tables import build_table
from .faces import edge_keys

HELPERS = {SHAPE: "meshcodec_shape", AXES: "meshcodec_axes"}
"""What the player reads from the points of instances, and takes off its result."""


def write_named(target: bpy.types.Object, surface: Animation) -> None:
    """As on the first frame. One that moves a UV map or colour is there already."""
    data: Any = target.data
    for name, attribute in _named(surface):
        values = attribute.values[0] if attribute.animated else attribute.values
        if attribute.animated and (name in surface.uv_maps or name in surface.colors):
            continue
        if _is_blenders_own(name):
            _warn_of_loss(data, name)
        elif attribute.type == "VERTEX_GROUP" and attribute.domain == "POINT" and target.type == "MESH":
            _write_group(target.vertex_groups.new(name=name), values)
        else:
            _write(data, name, attribute, values[_edge_order(data, surface)] if attribute.domain == "EDGE" else values)


def animated_names(surface: Animation) -> list[str]:
    return [name for name, attribute in _named(surface) if attribute.animated and not _is_blenders_own(name)]


def play_named(
    player: Player, target: bpy.types.Object, source: FrameSource, compact: dict[str, Motion]
) -> Steps[None]:
    """Those that are not among the `compact` ones keep every frame as it is."""
    first = source.first
    for name in animated_names(first):
        attribute, read = first.attributes[name], source.attributes[name]
        if not can_play(attribute.type):
            warn(f'Blender cannot animate {described(name)} of "{target.name}", so it stays as on the first frame')
            continue
        label = f"{target.name} {name.lstrip('.')}"
        order = _edge_order(target.data, first) if attribute.domain == "EDGE" else None
        values: Values
        if name in compact:
            values = yield from build_compact(label, compact[name], attribute.values.shape[1], order)
        else:
            values = yield from build_table(label, read if order is None else Picked(read, order), source.frame_count)
        player.store(HELPERS.get(name, name), attribute.type, attribute.domain, values)


def _named(surface: Animation) -> Iterator[tuple[str, Attribute]]:
    for name, attribute in surface.attributes.items():
        if attribute.domain != "OBJECT" and name not in (REST, NORMAL) and attribute.values.size:
            yield name, attribute


def _write(data: Any, name: str, attribute: Attribute, values: NDArray[Any]) -> None:
    kind = stored_type(attribute.type)
    if attribute.type == "FLOAT3X3":
        values = np.pad(values, ((0, 0), (0, 1), (0, 1))) + np.diag([0, 0, 0, 1])
    if kind == "INT16_2D" and bpy.app.version < (4, 4):
        kind = "INT32_2D"
    try:
        write_attribute(data, HELPERS.get(name, name), kind, attribute.domain, values)
    except (RuntimeError, AttributeError):  # a name that Blender keeps for another type, or a domain that it lacks
        _warn_of_loss(data, name)


def _is_blenders_own(name: str) -> bool:
    """The geometry itself goes by such names."""
    return name == "position" or (name.startswith(".") and name not in HELPERS)


def _warn_of_loss(data: Any, name: str) -> None:
    warn(f'Blender cannot hold {described(name)} of "{data.name}", so it is left out')


def _write_group(group: bpy.types.VertexGroup, weights: Floats) -> None:
    """Blender takes one weight a call, for any number of vertices."""
    members = np.flatnonzero(weights)
    members = members[np.argsort(weights[members])]
    distinct, starts = np.unique(weights[members], return_index=True)
    for weight, vertices in zip(distinct.tolist(), np.split(members, starts[1:]), strict=False):
        group.add(vertices.tolist(), weight, "REPLACE")


def _edge_order(mesh: Any, surface: Animation) -> Ints:
    """Where each edge of `mesh` stands in `surface.edges`."""
    return np.searchsorted(edge_keys(surface.edges), edge_keys(read_edges(mesh)))
