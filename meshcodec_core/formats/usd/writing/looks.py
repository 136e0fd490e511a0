"""Materials, each with a UsdPreviewSurface, and the faces that they are bound to."""

from typing import Any

import numpy as np
from pxr import Sdf, UsdGeom, UsdShade, Vt

from ....animation import Animation, Material
from .layer import Layer


class Looks:
    def __init__(self, layer: Layer, root: Any) -> None:
        self._layer, self._root, self._scope = layer, root, None
        self._materials: dict[tuple[str, Material | None], Any] = {}

    def bind(self, prim: Any, surface: Animation) -> None:
        """Each slot of a mesh that has several gets a subset, also if no face uses it."""
        if len(surface.materials) > 1 and len(surface.faces):
            slots = np.zeros(len(surface.faces)) if surface.material_indices is None else surface.material_indices
            slots = slots.clip(0, len(surface.materials) - 1)
            for slot, name in enumerate(surface.materials):
                subset = UsdGeom.Subset(self._layer.define(prim, name or "unassigned", "GeomSubset"))
                subset.CreateElementTypeAttr(UsdGeom.Tokens.face)
                subset.CreateFamilyNameAttr(UsdShade.Tokens.materialBind)
                subset.CreateIndicesAttr(Vt.IntArray.FromNumpy(np.flatnonzero(slots == slot).astype(np.int32)))
                self._bind(subset.GetPrim(), name, surface)
            UsdShade.MaterialBindingAPI(prim).SetMaterialBindSubsetsFamilyType(UsdGeom.Tokens.partition)
        elif surface.materials:
            self._bind(prim, surface.materials[0], surface)
            if len(surface.materials) > 1:
                self._layer.losses["all but the first material of curves and points"] = None

    def _bind(self, prim: Any, name: str, surface: Animation) -> None:
        if name:
            key = name, surface.material_looks.get(name)
            self._materials[key] = self._materials.get(key) or self._material(*key)
            UsdShade.MaterialBindingAPI.Apply(prim).Bind(self._materials[key])

    def _material(self, name: str, look: Material | None) -> Any:
        self._scope = self._scope or self._layer.define(self._root, "Materials", "Scope")
        material = UsdShade.Material(self._layer.define(self._scope, name, "Material"))
        if look:
            shader = UsdShade.Shader(self._layer.define(material.GetPrim(), "Surface", "Shader"))
            shader.CreateIdAttr("UsdPreviewSurface")
            shader.CreateInput("diffuseColor", Sdf.ValueTypeNames.Color3f).Set(look.base_color[:3])
            for key, value in (
                ("opacity", look.base_color[3]),
                ("roughness", look.roughness),
                ("metallic", look.metallic),
            ):
                shader.CreateInput(key, Sdf.ValueTypeNames.Float).Set(value)
            material.CreateSurfaceOutput().ConnectToSource(shader.CreateOutput("surface", Sdf.ValueTypeNames.Token))
        return material
