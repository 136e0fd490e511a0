"""One mesh, set of curves or point cloud, in its own space."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pxr import Usd, UsdGeom

from ....animation import Animation, Attribute, Faces, FrameSource
from ....animation.attributes import REST, Domain, described
from ....animation.faces import turned_over
from ....arrays import Floats, Ints
from ....errors import InputError
from ....geometry import affine
from ....limits import Limits
from ..conventions import BUILT_IN, CATMULL_ROM, EXTRAS, FLAT_FACES, NURBS, POLY, REST_PRIMVAR, SETTINGS, name_of
from .looks import Looks, face_subsets, material_subsets, members
from .normals import with_normals
from .primvars import Elements, Primvars, changed_topology
from .skinning import Skins
from .timeline import Timeline

TOPOLOGIES = {"Mesh": ("faceVertexCounts", "faceVertexIndices"), "BasisCurves": ("curveVertexCounts",), "Points": ()}
"""The types of prim that are read, and the attributes that must not change."""

_READ = {
    "points", "normals", "extent", "extentsHint", "orientation", "visibility", "xformOpOrder", "positions",
    "orientations", "orientationsf", "scales", "protoIndices", "invisibleIds", *SETTINGS, *BUILT_IN,
    *(name for names in TOPOLOGIES.values() for name in names),
}  # fmt: skip
_READ_PREFIXES = "primvars:", "xformOp:", "skel:", "subsetFamily:", "userProperties:blender"
_USUAL = ("subdivisionScheme", "none"), ("doubleSided", False), ("purpose", "default")
_CURVE_TYPES = {"catmullRom": CATMULL_ROM, "bspline": NURBS}


@dataclass(frozen=True)
class Context:
    """What all the prims of a stage share."""

    timeline: Timeline
    limits: Limits
    looks: Looks = field(default_factory=Looks)
    skins: Skins = field(default_factory=Skins)


class Geometry:
    def __init__(self, prim: Any, context: Context) -> None:
        self.prim, self._context, self._timeline = prim, context, context.timeline
        self.skin = context.skins.of(prim)
        self.space = self.skin.space if self.skin else prim
        """The prim whose transform carries the points."""
        self._points = prim.GetAttribute("points")
        self._links = [prim.GetAttribute(name) for name in TOPOLOGIES[prim.GetTypeName()]]
        self._first_links = [one.Get(self._timeline.code(0)) for one in self._links]
        self._stored = self._stored_points(0)
        self.may_deform = bool(self.skin) or any(one.ValueMightBeTimeVarying() for one in (self._points, *self._links))

    def is_empty(self) -> bool:
        """One that has points only later is refused."""
        if len(self._stored):
            return False
        for index in range(self._timeline.count if self.may_deform else 0):
            self._check_topology(index, self._stored_points(index))
        return True

    def source(self, mirrored: bool = False) -> FrameSource:
        """If it is to be `mirrored`, its faces are wound so that they still point outwards then."""
        read = self._timeline.reader(self._positions, self.may_deform)
        try:
            first, readers = self._first(read(0, 1), mirrored)
        except InputError as error:
            path = str(self.prim.GetPath())
            raise (error if path in str(error) else InputError(f"{path}: {error}")) from None
        return FrameSource(first, self._timeline.count, read, readers)

    def _stored_points(self, index: int) -> Floats:
        return np.array(self._points.Get(self._timeline.code(index)) or (), np.float32).reshape(-1, 3)

    def _positions(self, index: int) -> Floats:
        points = self._stored_points(index)
        self._check_topology(index, points)
        points = self.skin.deformed(points, self._timeline.code(index)) if self.skin else points
        if not np.isfinite(points).all():
            frame = self._timeline.frame(index)
            raise InputError(f"a point of {self.prim.GetPath()} is NaN or infinite at frame {frame:g}")
        return points

    def _check_topology(self, index: int, points: Floats) -> None:
        if len(points) != len(self._stored):
            how = f"it has {len(points)} points, after {len(self._stored)}"
            raise changed_topology(self.prim, self._timeline, index, how)
        for link, first in zip(self._links, self._first_links, strict=True):
            if link.ValueMightBeTimeVarying() and link.Get(self._timeline.code(index)) != first:
                raise changed_topology(self.prim, self._timeline, index, f"its {link.GetName()} differ")

    def _first(self, positions: Floats, mirrored: bool) -> tuple[Animation, dict[str, Any]]:
        bare, elements = self._bare(positions, mirrored)
        values, code = Primvars(self.prim, elements, self._timeline), self._timeline.code(0)
        normals = values.built_in("normals")
        if normals and not len(bare.faces):
            values.add("normals", normals)
        slots, lost = self._context.looks.slots(self.prim, len(bare.faces), code)
        attributes = self._curve_attributes(len(bare.curve_sizes)) | self._selections(len(bare.faces))
        attributes |= values.attributes
        flat = _taken(attributes, FLAT_FACES, "FACE", "BOOLEAN")
        if self.skin:
            attributes[REST] = Attribute(affine.applied(self.skin.binding(code), self._stored))
        elif (rest := _taken(attributes, REST_PRIMVAR, "POINT", "FLOAT_VECTOR")) is not None:
            attributes[REST] = Attribute(rest)
        settings = self._settings()
        if flat is None and "subdivisionScheme" in settings and not normals:
            flat = np.zeros(len(bare.faces), bool)
        first = bare.replace(
            **slots,
            name=name_of(self.prim, self.prim.GetName()),
            smooth=None if flat is None else ~flat,
            uv_maps=values.uv_maps,
            colors=values.colors,
            attributes=attributes,
            omissions=[*values.omissions, *lost, *unread_attributes(self.prim)],
            extras={EXTRAS: settings} if settings else {},
        )
        if normals and len(bare.faces):
            binding = self.skin.binding(code) if self.skin else None
            first = with_normals(first, normals, self._positions, self._timeline.count, binding, mirrored)
        return first, values.readers

    def _bare(self, positions: Floats, mirrored: bool) -> tuple[Animation, Elements]:
        links: list[Ints] = [np.array(one or (), np.int32) for one in self._first_links]
        counts: dict[Domain, int] = {"OBJECT": 1, "POINT": positions.shape[1]}
        self._context.limits.check(vertices=counts["POINT"], corners=max(map(len, links), default=0))
        if not links:
            return Animation(positions, kind="POINTS"), Elements(counts)
        if len(links) == 1:
            curves = Animation(positions, kind="CURVES", curve_sizes=links[0])
            return curves, Elements(counts | {"CURVE": len(links[0])})
        faces, orders = Faces(*links), dict[Domain, Ints]()
        if mirrored != (self.prim.GetAttribute("orientation").Get() == UsdGeom.Tokens.leftHanded):
            orders["CORNER"] = turned_over(faces.starts, faces.sizes)
            faces = Faces(faces.sizes, faces.corners[orders["CORNER"]])
        counts |= {"FACE": len(faces), "CORNER": len(faces.corners)}
        return Animation(positions, faces), Elements(counts, orders, faces.corners)

    def _settings(self) -> dict[str, Any]:
        """A mesh that does not say otherwise is a subdivision surface."""
        own = filter(None, map(self.prim.GetAttribute, SETTINGS))
        settings = {
            one.GetName(): one.Get()
            for one in own
            if one.HasAuthoredValue() or one.GetName() in ("subdivisionScheme", "type", "basis", "wrap")
        }
        return {name: value for name, value in settings.items() if (name, value) not in _USUAL}

    def _curve_attributes(self, curves: int) -> dict[str, Attribute]:
        """Bézier curves keep their handles among their points, so Blender gets their control polygons."""
        if not curves:
            return {}
        kind, basis, wrap = (self.prim.GetAttribute(name).Get() for name in ("type", "basis", "wrap"))
        curve_type = _CURVE_TYPES.get(basis, POLY) if kind == "cubic" else POLY
        attributes = {"curve_type": Attribute(np.full(curves, curve_type, np.int8), "CURVE", "INT8")}
        return attributes | ({"cyclic": Attribute(np.ones(curves, bool), "CURVE")} if wrap == "periodic" else {})

    def _selections(self, faces: int) -> dict[str, Attribute]:
        """The subsets that are not for materials."""
        bound, selections = [subset.GetPath() for subset in material_subsets(self.prim)], {}
        for subset in face_subsets(self.prim):
            if subset.GetPath() not in bound:
                chosen = np.isin(np.arange(faces), members(subset, faces, self._timeline.code(0)))
                selections[subset.GetPrim().GetName()] = Attribute(chosen, "FACE")
        return selections


def unread_attributes(prim: Any) -> Iterator[str]:
    for attribute in prim.GetAuthoredAttributes():
        name = attribute.GetName()
        if name not in _READ and not name.startswith(_READ_PREFIXES):
            value = attribute.Get(Usd.TimeCode.EarliestTime())
            if value is not None and (not attribute.GetTypeName().isArray or len(value)):
                yield described(name)


def _taken(attributes: dict[str, Attribute], name: str, domain: str, kind: str) -> Any:
    """Removes a still attribute of this kind, and gives its values."""
    one = attributes.get(name)
    fits = one and (one.domain, one.type) == (domain, kind) and not one.animated
    return attributes.pop(name).values if fits else None
