"""One mesh, set of curves or point cloud, as a prim."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from pxr import Usd, UsdGeom

from ....animation import Animation, Attribute, Faces, FrameSource
from ....animation.attributes import NORMAL, REST
from ....animation.faces import turned_over
from ....arrays import Floats, Ints
from ....geometry import affine
from ...mesh_files.normals import Shading
from ..conventions import BEZIER, CATMULL_ROM, EXTRAS, FLAT_FACES, NURBS, POLY, REST_PRIMVAR, SETTINGS
from .layer import Layer
from .looks import Looks
from .primvars import Primvars
from .spaces import Space, space_of

_BASES = {CATMULL_ROM: "catmullRom", NURBS: "bspline"}
_DEFAULT = Usd.TimeCode.Default()


def write_geometry(layer: Layer, looks: Looks, parent: Any, name: str, source: FrameSource) -> Any:
    """A mesh without faces becomes points."""
    first, space, corners = source.first, space_of(source), None
    kind = "BasisCurves" if first.kind == "CURVES" else "Mesh" if len(first.faces) else "Points"
    prim = layer.define(parent, name, kind)
    if kind == "Mesh":
        if np.linalg.det(space.matrices[0]) < 0:  # USD turns mirrored faces over by itself
            corners = turned_over(first.faces.starts, first.faces.sizes)
        _write_faces(layer, prim, first, corners)
    elif kind == "BasisCurves":
        source = _write_curves(layer, prim, source)
    _write_settings(prim, first)
    if len(first.loose_edges):
        layer.losses["the loose edges"] = None
    values = Primvars(layer, prim, source, corners)
    if REST in first.attributes:
        values.write(REST_PRIMVAR, first.attributes[REST], "point3f")
    if first.smooth is not None and not first.smooth.all():
        values.write(FLAT_FACES, Attribute(~first.smooth, "FACE", "BOOLEAN"))
    values.write_all()
    looks.bind(prim, first)
    layer.put_transforms(prim, source, space.matrices)
    put_normals = _normals_writer(layer, prim, first, space, corners) if kind == "Mesh" else None
    radius = first.attributes.get("radius")
    margin = float(np.nan_to_num(np.abs(radius.values).max())) if radius and kind != "Mesh" else 0
    for code, points in layer.samples(source, space.read, space.deforms):
        layer.put(prim.GetAttribute("points"), points, code)
        layer.put(prim.GetAttribute("extent"), np.stack([points.min(0) - margin, points.max(0) + margin]), code)
        if put_normals:
            put_normals(points, code)
    return prim


def _write_faces(layer: Layer, prim: Any, mesh: Animation, corners: Ints | None) -> None:
    layer.put(prim.GetAttribute("faceVertexCounts"), mesh.faces.sizes, _DEFAULT)
    layer.put(prim.GetAttribute("faceVertexIndices"), _in_order(mesh.faces.corners, corners), _DEFAULT)
    prim.GetAttribute("subdivisionScheme").Set(UsdGeom.Tokens.none)


def _write_curves(layer: Layer, prim: Any, source: FrameSource) -> FrameSource:
    """Returns `source` without the attributes that the prim's own settings stand for."""
    first = source.first
    layer.put(prim.GetAttribute("curveVertexCounts"), first.curve_sizes, _DEFAULT)
    said, attributes = {}, dict(first.attributes)
    for name, usual in ("curve_type", CATMULL_ROM), ("cyclic", False):
        values = np.unique(attributes[name].values) if name in attributes else [usual]
        if len(values) == 1 and name not in source.attributes and values[0] != BEZIER:
            said[name] = values[0]
            attributes.pop(name, None)
        else:
            layer.losses["the shape of Bézier and mixed curves between their points"] = None
    basis = _BASES.get(said.get("curve_type", POLY))
    prim.GetAttribute("type").Set("cubic" if basis else "linear")
    prim.GetAttribute("wrap").Set("periodic" if said.get("cyclic") else "pinned" if basis else "nonperiodic")
    if basis:
        prim.GetAttribute("basis").Set(basis)
    return replace(source, first=first.replace(attributes=attributes))


def _write_settings(prim: Any, surface: Animation) -> None:
    """Those that the object had in USD before. They come from a file, so they may be anything."""
    settings = surface.extras.get(EXTRAS)
    for name, value in settings.items() if isinstance(settings, dict) else ():
        attribute = prim.GetAttribute(name) if name in SETTINGS else None
        if attribute and value in list(attribute.GetMetadata("allowedTokens") or (True, False)):
            attribute.Set(value if isinstance(value, str) else bool(value))


def _normals_writer(
    layer: Layer, prim: Any, mesh: Animation, space: Space, corners: Ints | None
) -> Callable[[Floats, Any], None] | None:
    """Normals are USD's only way to say how polygons are shaded. A subdivision surface has its own."""
    custom = mesh.attributes.get(NORMAL)
    if not custom and (mesh.smooth is None or prim.GetAttribute("subdivisionScheme").Get() != UsdGeom.Tokens.none):
        return None
    faces = Faces(mesh.faces.sizes, _in_order(mesh.faces.corners, corners))
    rest = mesh.attributes.get(REST)
    shape = affine.applied(space.from_own, rest.values) if rest else space.read(0, 1)[0]
    stated = _in_order(custom.values, corners) @ np.linalg.inv(space.from_own[:3, :3]) if custom else None
    shading = Shading(Animation(shape[None], faces, smooth=mesh.smooth, sharp_edges=mesh.sharp_edges), shape, stated)
    attribute = UsdGeom.Mesh(prim).CreateNormalsAttr()
    UsdGeom.Mesh(prim).SetNormalsInterpolation("vertex" if shading.is_per_vertex else "faceVarying")

    def put(points: Floats, code: Any) -> None:
        normals = shading.normals(points).astype(np.float32)
        if shading.is_per_vertex:
            on_corners, normals = normals, np.zeros_like(points)
            normals[faces.corners] = on_corners
        layer.put(attribute, normals, code)

    return put


def _in_order(values: Any, corners: Ints | None) -> Any:
    return values if corners is None else values[corners]
