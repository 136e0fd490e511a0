"""Bound materials, as slots on the faces and a look from each UsdPreviewSurface."""

from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
from pxr import Sdf, Usd, UsdGeom, UsdShade

from ....animation import Material
from ....arrays import Ints
from ....disk.outputs import distinct
from ..conventions import name_of

_CARRIED: dict[str, Any] = {"diffuseColor": (0.18,) * 3, "opacity": 1.0, "roughness": 0.5, "metallic": 0.0}  # defaults
_NEUTRAL = {"ior": (1.45, 1.5), "clearcoatRoughness": (0.01, 0.03), "specular": (0.5,), "occlusion": (1.0,)}  # else 0
_TEXTURED_COLOR = Material().base_color[:3]


class Looks:
    """The materials of a stage. Two of one name are told apart."""

    def __init__(self) -> None:
        self._known: dict[Any, tuple[str, Material | None, list[str]]] = {}

    def slots(self, prim: Any, faces: int, code: float) -> tuple[dict[str, Any], list[str]]:
        """The keywords of `Animation` for a prim's materials, and the omissions."""
        subsets = material_subsets(prim) if faces else []
        holders, indices = [subset.GetPrim() for subset in subsets], np.full(faces, len(subsets), np.int32)
        for slot, subset in enumerate(subsets):
            indices[members(subset, faces, code)] = slot
        if not subsets or (indices == len(subsets)).any():
            holders.append(prim)
        slots = [self._described(bound_material(holder)) for holder in holders]
        if not (subsets or slots[0][0]):
            return {}, []
        omissions = [phrase for _, _, lost in slots for phrase in lost]
        if any(subset.GetIndicesAttr().ValueMightBeTimeVarying() for subset in subsets):
            omissions.append("the change in the faces' materials")
        return {
            "materials": [name for name, _, _ in slots],
            "material_indices": indices if faces else None,
            "material_looks": {name: look for name, look, _ in slots if look},
        }, omissions

    def _described(self, material: Any) -> tuple[str, Material | None, list[str]]:
        if not material:
            return "", None, []
        prim = material.GetPrim()
        if (key := shared_path(prim)) not in self._known:
            names = [*(name for name, _, _ in self._known.values()), name_of(prim, prim.GetName())]
            name, shader = distinct(names, key=str)[-1], _preview_surface(material)
            self._known[key] = name, _look(shader) if shader else None, list(_omissions(material, shader, name))
        return self._known[key]


def shared_path(prim: Any) -> Any:
    """The same for a prim in all the instances that have it."""
    return (prim.GetPrimInPrototype() if prim.IsInstanceProxy() else prim).GetPath()


def bound_material(prim: Any) -> Any:
    binding = UsdShade.MaterialBindingAPI(prim)
    purposes = UsdShade.Tokens.preview, UsdShade.Tokens.full
    return next(filter(None, (binding.ComputeBoundMaterial(purpose)[0] for purpose in purposes)), None)


def face_subsets(prim: Any) -> list[Any]:
    return UsdGeom.Subset.GetGeomSubsets(UsdGeom.Imageable(prim), UsdGeom.Tokens.face)


def material_subsets(prim: Any) -> list[Any]:
    """Some exporters bind a subset without putting it in the family for that."""
    return [
        subset
        for subset in face_subsets(prim)
        if subset.GetFamilyNameAttr().Get() == UsdShade.Tokens.materialBind
        or subset.GetPrim().HasRelationship(UsdShade.Tokens.materialBinding)
    ]


def members(subset: Any, faces: int, code: float) -> Ints:
    indices = np.array(subset.GetIndicesAttr().Get(code) or (), np.int64)
    return indices[(indices >= 0) & (indices < faces)]


def _preview_surface(material: Any) -> Any:
    shader = material.ComputeSurfaceSource()[0]
    return shader if shader and shader.GetShaderId() == "UsdPreviewSurface" else None


def _look(shader: Any) -> Material:
    def value(name: str) -> Any:
        given, default = shader.GetInput(name), _CARRIED[name]
        if given and _is_computed(given):
            return _TEXTURED_COLOR if name == "diffuseColor" else default
        found = _constant(given) if given else None
        return found if found is not None and np.shape(found) == np.shape(default) else default

    return Material((*value("diffuseColor"), value("opacity")), value("roughness"), value("metallic"))


def _is_computed(given: Any) -> bool:
    return any(map(UsdShade.Output.IsOutput, given.GetValueProducingAttributes()))


def _constant(given: Any) -> Any:
    sources = given.GetValueProducingAttributes()
    return sources[0].Get(Usd.TimeCode.EarliestTime()) if sources else None


def _omissions(material: Any, shader: Any, name: str) -> Iterator[str]:
    for prim in Usd.PrimRange(material.GetPrim(), Usd.TraverseInstanceProxies()):
        for attribute in prim.GetAuthoredAttributes():
            if isinstance(asset := attribute.Get(), Sdf.AssetPath) and asset.path:
                yield f'the texture "{PureWindowsPath(asset.path).name}"'
            if attribute.ValueMightBeTimeVarying():
                yield f'the animation of the material "{name}"'
    if sum(output.HasConnectedSource() for output in material.GetOutputs()) > bool(shader):
        yield f'the shaders of the material "{name}"'
    for given in shader.GetInputs() if shader else ():
        if _is_computed(given) or not _is_carried(given.GetBaseName(), _constant(given)):
            yield f'the input "{given.GetBaseName()}" of the material "{name}"'


def _is_carried(name: str, value: Any) -> bool:
    if name in _CARRIED or value is None:
        return True
    return round(value, 3) in _NEUTRAL.get(name, (0,)) if isinstance(value, float) else not np.any(value)
