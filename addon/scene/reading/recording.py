"""One mesh, set of curves or point cloud, put on tapes frame by frame in its own space."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from meshcodec_core import Animation, Attribute, ColorAttribute, Faces, FrameSource, InputError
from meshcodec_core.host.work import NORMAL, REST, Read, Spool, Tape, described, turned_over

from .materials import look_of, uses_generated_coordinates
from .normals import normals_at_rest
from .rest import Rest, is_derived, lattice_step, on_lattice
from .snapshots import SURFACE, Snapshot
from .topology import check_topology
from .unstored import unstored_in

_PROBES = 3  # poses, spread over the frames, on which custom normals are checked


class AttributeTapes:
    """An attribute is zero on the frames that lack it, as it is to Blender."""

    def __init__(self, spool: Spool) -> None:
        self._spool, self._frames = spool, 0
        self._tapes: dict[str, Tape] = {}
        self._first: dict[str, Attribute] = {}
        self.omissions: dict[str, None] = {}

    def append(self, attributes: Mapping[str, Attribute]) -> None:
        for name, one in attributes.items():
            if name not in self._tapes:
                self._begin(name, one)
        for name, first in self._first.items():
            now = attributes.get(name)
            if now and (now.domain, now.type, now.values.shape) != (first.domain, first.type, first.values.shape):
                self.omissions[f"{described(name)} where it has another type or domain"] = now = None
            self._tapes[name].append(now.values if now else np.zeros_like(first.values))
        self._frames += 1

    def repeat(self, times: int) -> None:
        for tape in self._tapes.values():
            tape.repeat(times)
        self._frames += times

    def finish(self) -> tuple[dict[str, Attribute], dict[str, Read]]:
        """The first frame of each, with a frame axis if it changes, and the readers of those that do."""
        readers: dict[str, Read] = {name: tape for name, tape in self._tapes.items() if tape.changes}
        moving = {name: replace(self._first[name], values=self._first[name].values[None]) for name in readers}
        return self._first | moving, readers

    def _begin(self, name: str, attribute: Attribute) -> None:
        values = np.zeros_like(attribute.values) if self._frames else attribute.values.copy()
        self._first[name], self._tapes[name] = replace(attribute, values=values), self._spool.tape()
        if self._frames:
            self._tapes[name].append(values)
            self._tapes[name].repeat(self._frames - 1)


class Recording:
    """All frames must have the topology of `first`, the snapshot at `start`. One that is not put repeats the last."""

    def __init__(
        self, owner: bpy.types.Object, first: Snapshot, start: float, frames: int, spool: Spool, mirrored: bool = False
    ) -> None:
        self.owner, self.first, self.last, self.start, self._frames = owner, first, first, start, frames
        self._positions, self._attributes = spool.tape(), AttributeTapes(spool)
        self._sizes = np.diff(first.starts, append=len(first.corners if first.kind == "MESH" else first.positions))
        self._order = turned_over(first.starts, self._sizes) if mirrored and first.kind == "MESH" else slice(None)
        self._probes: dict[int, Snapshot] = {}
        self._omissions = dict.fromkeys(unstored_in(first.materials, has_faces=len(first.corners) > 0))
        self._append(first, start)

    def put(self, snapshot: Snapshot, index: int, frame: float) -> None:
        if snapshot is not self.last:
            self._hold_until(index)
            self._append(snapshot, frame)

    def _append(self, snapshot: Snapshot, frame: float) -> None:
        check_topology(self.owner, self.first, self.start, snapshot, frame)
        if not np.isfinite(snapshot.positions).all():
            vertex = np.argmin(np.isfinite(snapshot.positions).all(axis=1))
            raise InputError(f'vertex {vertex} of "{self.owner.name}" is NaN or infinite at frame {frame:g}')
        self._omissions |= dict.fromkeys(snapshot.omissions)
        if snapshot.materials != self.first.materials:
            self._omissions["the change in the material slots"] = None
        if (snapshot.normals is None) != (self.first.normals is None):
            self._omissions["the change in the custom normals"] = None
        self.last = snapshot
        if snapshot.normals is not None:  # the first pose, and the last of each equal part of the frames
            self._probes[-(-len(self._positions) * _PROBES // self._frames)] = snapshot
        self._positions.append(snapshot.positions)
        self._attributes.append({name: self._wound(one) for name, one in snapshot.attributes.items()})

    def _hold_until(self, index: int) -> None:
        times = index - len(self._positions)
        self._positions.repeat(times)
        self._attributes.repeat(times)

    def finish(self, rest: Rest, needs_rest: bool = False) -> FrameSource:
        """With `needs_rest`, the first frame in the world does not tell the shape, as when its scale is zero."""
        self._hold_until(self._frames)
        attributes, readers = self._attributes.finish()
        fields = self._mesh_fields(attributes, readers) if self.first.kind == "MESH" else {}
        materials = self.first.materials
        first = Animation(
            self.first.positions[None],
            kind=self.first.kind,
            curve_sizes=self._sizes if self.first.kind == "CURVES" else (),
            materials=[material.name if material else "" for material in materials],
            material_looks={material.name: look_of(material) for material in materials if material},
            **fields,
        )
        attributes |= self._at_rest(first, rest, needs_rest)
        shape = attributes[REST].values if REST in attributes else self.first.positions
        space = rest.texture_space if len(first.faces) else None
        is_plain = space is None or is_derived(space, shape, REST in attributes)
        first = first.replace(
            attributes=attributes,
            omissions=[*self._omissions, *self._attributes.omissions],
            extras={} if space is None or is_plain else {"blender": {"texture_space": space.tolist()}},
        )
        return FrameSource(first, self._frames, self._positions, readers)

    @property
    def deforms(self) -> bool:
        return self._positions.changes

    def _wound(self, attribute: Attribute) -> Attribute:
        return replace(attribute, values=attribute.values[self._order]) if attribute.domain == "CORNER" else attribute

    def _mesh_fields(self, attributes: dict[str, Attribute], readers: dict[str, Read]) -> dict[str, Any]:
        """The keywords of `Animation` for a mesh. What they hold in full is taken out of `attributes`."""

        def taken(name: str, count: int = 0, dtype: type = bool) -> NDArray[Any]:
            if name not in attributes:
                return np.zeros(count, dtype)
            one = attributes[name]
            if name in SURFACE and readers.pop(name, None):
                self._omissions[f"the change in {SURFACE[name]}"] = None
            if name not in readers:
                del attributes[name]
            return one.values[0] if one.animated else one.values

        def color(name: str) -> ColorAttribute:
            like: Any = attributes[name]
            return ColorAttribute(taken(name), like.domain, like.type.removesuffix("_COLOR"))

        first, faces = self.first, Faces(self._sizes, self.first.corners[self._order])
        slots, sharp = taken("material_index", len(faces), np.int32), taken("sharp_edge")
        edges = Animation(first.positions[None], faces, loose_edges=first.loose_edges).edges if sharp.any() else None
        return {
            "faces": faces,
            "loose_edges": first.loose_edges,
            "sharp_edges": () if edges is None else edges[sharp],
            "smooth": ~taken("sharp_face", len(faces)),
            "material_indices": slots.clip(0, len(first.materials) - 1) if first.materials else None,
            "uv_maps": {name: taken(name) for name in first.uv_maps},
            "colors": {name: color(name) for name in first.colors},
        }

    def _at_rest(self, surface: Animation, rest: Rest, needs_rest: bool) -> dict[str, Attribute]:
        shape = posed = self.first.positions
        if rest.positions is not None and rest.positions.shape == posed.shape and np.isfinite(rest.positions).all():
            shape = rest.positions
        elif rest.positions is not None:
            self._omissions[f"{described(REST)}, which has other vertices than the deformed one"] = None
        elif self.deforms and any(map(uses_generated_coordinates, self.first.materials)):
            self._omissions["the sliding of Generated texture coordinates, which stay as on the first frame"] = None
        attributes, has_normals = {}, self.first.normals is not None
        if needs_rest or shape is not posed:
            step = lattice_step(shape, surface.edges if has_normals else None)
            if needs_rest or np.abs(shape - posed).max() > step / 2:
                attributes[REST] = Attribute(on_lattice(shape, step), "POINT", "FLOAT_VECTOR")
        if has_normals:
            poses = [(one.positions, one.normals) for one in self._probes.values() if one.normals is not None]
            unturned = surface.replace(faces=Faces(self._sizes, self.first.corners))
            normals, follow = normals_at_rest(unturned, attributes[REST].values if attributes else posed, poses)
            attributes[NORMAL] = Attribute(normals[self._order], "CORNER", "FLOAT_VECTOR")
            if not follow:
                self._omissions["the change in the custom normals"] = None
        return attributes
