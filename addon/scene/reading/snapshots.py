"""Evaluated geometry on one frame, copied into arrays."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any, Literal, NamedTuple

import bmesh
import bpy
import numpy as np

from meshcodec_core import Attribute
from meshcodec_core.host.work import Floats, Ints, described, is_skipped

from ..attributes import FIELDS, corner_normals, read_attribute, read_corners, read_edges

Kind = Literal["MESH", "CURVES", "POINTS"]
KINDS: dict[type, Kind] = {bpy.types.Mesh: "MESH", bpy.types.Curves: "CURVES", bpy.types.PointCloud: "POINTS"}
SURFACE = {
    "material_index": "the faces' materials",
    "sharp_face": "which faces are smooth",
    "sharp_edge": "which edges are sharp",
}
"""Attributes of a mesh that an `Animation` holds in fields of their own, which cannot change."""

_NOT_READ = ("position", "custom_normal")
_INTERNAL_PREFIXES = (".", "meshcodec")
_REWEIGHING = {
    "DATA_TRANSFER", "DYNAMIC_PAINT", "NODES", "VERTEX_WEIGHT_EDIT", "VERTEX_WEIGHT_MIX", "VERTEX_WEIGHT_PROXIMITY",
}  # fmt: skip
_NONE = np.zeros(0, np.int32)


@dataclass(eq=False)
class Snapshot:
    kind: Kind
    positions: Floats
    """(points, 3) in the object's own space."""
    starts: Ints = field(default_factory=_NONE.copy)
    """Where each face begins among the corners, or each curve among the points."""
    corners: Ints = field(default_factory=_NONE.copy)
    loose_edges: Ints = field(default_factory=_NONE.copy)
    attributes: dict[str, Attribute] = field(default_factory=dict)
    """With UV maps, colours, vertex groups and `SURFACE`. Edges are in the order of `Animation.edges`."""
    uv_maps: tuple[str, ...] = ()
    colors: tuple[str, ...] = ()
    materials: tuple[bpy.types.Material | None, ...] = ()
    normals: Floats | None = None
    """(corners, 3), if they are custom."""
    ids: Ints | None = None
    """A point cloud's `id` attribute, also if it is skipped."""
    omissions: list[str] = field(default_factory=list)

    @property
    def links(self) -> tuple[Ints, ...]:
        return self.starts, self.corners, self.loose_edges

    @cached_property
    def form(self) -> bytes:
        """Equal for snapshots that can be frames of one animation."""
        slots = [material and material.session_uid for material in self.materials]
        return _digest((self.kind, len(self.positions), slots, self.uv_maps, self.colors), self.links)

    @cached_property
    def content(self) -> bytes:
        """Equal for snapshots that look alike."""
        values = [one.values for one in self.attributes.values()] + ([] if self.normals is None else [self.normals])
        return _digest((self.form, list(self.attributes)), [self.positions, *values])


class _Links(NamedTuple):
    """A mesh's faces and edges."""

    corners: Ints
    corner_edges: Ints
    edges: Ints
    starts: Ints
    loose_edges: Ints

    @classmethod
    def of(cls, mesh: Any, before: "_Links | None") -> "_Links":
        """The first three are quick to read, and decide the others: a face ends where its edges close."""
        corners, edges = read_corners(mesh), read_edges(mesh)
        corner_edges = read_attribute(mesh, ".corner_edge", "INT", len(corners))
        if before and all(map(np.array_equal, (corners, corner_edges, edges), before)):
            return before
        loose = np.ones(len(edges), bool)
        loose[corner_edges] = False
        return cls(corners, corner_edges, edges, _integers(mesh.polygons, "loop_start"), edges[loose])


class Reader:
    def __init__(self, patterns: Sequence[str], needed: str | None) -> None:
        self._patterns, self._needed = patterns, (*SURFACE, needed)
        self.skipped: set[str] = set()
        """The omissions that `patterns` asked for."""
        self._weights: dict[tuple[int, int], dict[str, Attribute]] = {}
        self._links: dict[int, _Links] = {}

    def read(self, evaluated: bpy.types.Object, owner: bpy.types.Object) -> Snapshot:
        """The geometry of `evaluated`, which may be a stand-in for a part or an instance of the original `owner`."""
        data: Any = evaluated.data
        kind = KINDS[type(data)]
        count = len(data.vertices if kind == "MESH" else data.points)
        snapshot = Snapshot(kind, read_attribute(data, "position", "FLOAT_VECTOR", count))
        snapshot.materials = tuple(slot.material and slot.material.original for slot in evaluated.material_slots)
        self._read_attributes(data, snapshot)
        if kind == "MESH":
            links = self._links[owner.session_uid] = _Links.of(data, self._links.get(owner.session_uid))
            _read_mesh(data, links, snapshot)
            for name, group in self._vertex_groups(evaluated, owner, snapshot).items():
                if name in snapshot.attributes or name in SURFACE:
                    snapshot.omissions.append(f'the vertex group "{name}", which has the name of an attribute')
                else:
                    snapshot.attributes[name] = group
        elif kind == "CURVES" and count:
            snapshot.starts = _integers(data.curve_offset_data, "value")[:-1]
        elif getattr(data.attributes.get("id"), "data_type", "") == "INT":
            snapshot.ids = read_attribute(data, "id", "INT", count)
        return snapshot

    def wants(self, name: str, omissions: list[str]) -> bool:
        """An attribute that the user asked to skip is added to `omissions`."""
        if name in _NOT_READ or name.startswith(_INTERNAL_PREFIXES):
            return False
        if name in self._needed or not is_skipped(name, self._patterns):
            return True
        omissions.append(described(name))
        self.skipped.add(described(name))
        return False

    def _read_attributes(self, data: Any, snapshot: Snapshot) -> None:
        for name, kind, domain in [(one.name, one.data_type, one.domain) for one in data.attributes]:
            if not self.wants(name, snapshot.omissions):
                continue
            if kind not in FIELDS:
                snapshot.omissions.append(f"{described(name)}, of the type {kind}")
            elif count := len(data.attributes[name].data):
                snapshot.attributes[name] = Attribute(read_attribute(data, name, kind, count), domain, kind)

    def _vertex_groups(self, evaluated: Any, owner: bpy.types.Object, snapshot: Snapshot) -> dict[str, Attribute]:
        """Python gets weights only one by one, so they are read again only if a modifier can change them."""
        key = owner.session_uid, len(snapshot.positions)
        if key not in self._weights or any(modifier.type in _REWEIGHING for modifier in owner.modifiers):
            wanted = [group for group in evaluated.vertex_groups if self.wants(group.name, snapshot.omissions)]
            groups = {group.name: group.index for group in wanted}
            self._weights[key] = _read_weights(evaluated.data, groups) if groups else {}
        return self._weights[key]


def _read_mesh(mesh: Any, links: _Links, snapshot: Snapshot) -> None:
    snapshot.starts, snapshot.corners, snapshot.loose_edges = links.starts, links.corners, links.loose_edges
    attributes = snapshot.attributes
    if on_edges := {name: one for name, one in attributes.items() if one.domain == "EDGE"}:
        a, b = links.edges.astype(np.int64).T
        order = np.unique(np.minimum(a, b) << 32 | np.maximum(a, b), return_index=True)[1]
        attributes |= {name: Attribute(one.values[order], "EDGE", one.type) for name, one in on_edges.items()}
    uv_maps = sorted(mesh.uv_layers, key=lambda layer: not layer.active_render)
    colors = sorted(mesh.color_attributes, key=lambda layer: layer.name != mesh.color_attributes.active_color_name)
    snapshot.uv_maps = tuple(layer.name for layer in uv_maps if layer.name in attributes)
    snapshot.colors = tuple(layer.name for layer in colors if layer.name in attributes)
    if mesh.has_custom_normals and len(mesh.loops):
        snapshot.normals = corner_normals(mesh)


def _read_weights(mesh: bpy.types.Mesh, groups: dict[str, int]) -> dict[str, Attribute]:
    """A BMesh gives all of a vertex's weights in one call."""
    editable = bmesh.new()
    try:
        editable.from_mesh(mesh, face_normals=False, vertex_normals=False)
        layer: Any = editable.verts.layers.deform.active
        members: list[Any] = [vertex[layer].items() for vertex in editable.verts] if layer else []
    finally:
        editable.free()
    indices, weights = np.fromiter(chain.from_iterable(chain.from_iterable(members)), np.float32).reshape(-1, 2).T
    vertices = np.repeat(np.arange(len(members)), list(map(len, members)))
    attributes = {}
    for name, index in groups.items():
        values, own = np.zeros(len(mesh.vertices), np.float32), indices == index
        values[vertices[own]] = weights[own]
        attributes[name] = Attribute(values, "POINT", "VERTEX_GROUP")
    return attributes


def _integers(collection: Any, name: str) -> Ints:
    values = np.empty(len(collection), np.int32)
    collection.foreach_get(name, values)
    return values


def _digest(label: object, arrays: Sequence[Any]) -> bytes:
    digest = hashlib.sha256(repr((label, [array.shape for array in arrays])).encode())
    for array in arrays:
        digest.update(array.tobytes())
    return digest.digest()
