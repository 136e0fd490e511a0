"""Attributes, UV maps and colours, as primvars and as USD's own values on points."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pxr import Sdf, UsdGeom

from ....animation import Attribute, FrameSource
from ....animation.attributes import (
    AXES,
    NORMAL,
    REST,
    SHAPE,
    TRANSFORM,
    TYPES,
    VISIBLE,
    color_as_attribute,
    described,
    fitting_types,
)
from ....animation.source import reader_of
from ....arrays import Ints
from ..conventions import BUILT_IN, identifier, set_note
from .layer import Layer

_INTERPOLATIONS = {
    "OBJECT": "constant", "FACE": "uniform", "CURVE": "uniform", "POINT": "vertex", "CORNER": "faceVarying",
}  # fmt: skip
_PLAIN_TYPES: dict[str, dict[tuple[int, ...], str]] = {  # by numpy's kind of number, and the shape of an element
    "b": {(): "bool"},
    "i": {(): "int", (2,): "int2", (3,): "int3", (4,): "int4"},
    "f": {
        (): "float", (2,): "float2", (3,): "float3", (4,): "float4",
        (2, 2): "matrix2d", (3, 3): "matrix3d", (4, 4): "matrix4d",
    },
}  # fmt: skip
_WITH_ROLES = {"FLOAT_COLOR": "color4f", "BYTE_COLOR": "color4f", "QUATERNION": "quatf"}
_BUILT_IN_TYPES = {"velocities": "FLOAT_VECTOR", "accelerations": "FLOAT_VECTOR", "ids": "INT", "widths": "FLOAT"}
_WRITTEN_ELSEWHERE = AXES, NORMAL, REST, SHAPE, TRANSFORM, VISIBLE
_KEPT_FREE = "normals", "displayOpacity", *BUILT_IN  # primvars that would mean something else to USD


class Primvars:
    def __init__(self, layer: Layer, prim: Any, source: FrameSource, corners: Ints | None = None) -> None:
        """`corners` is the order in which the prim has the object's, if that is another."""
        self._layer, self._prim, self._source, self._corners = layer, prim, source, corners

    def write_all(self) -> None:
        first = self._source.first
        for place, (name, uvs) in enumerate(first.uv_maps.items()):
            self.write(name, Attribute(uvs, "CORNER", "FLOAT2"), "texCoord2f", "" if place else "st")
        for place, (name, color) in enumerate(first.colors.items()):
            primvar = self.write(name, color_as_attribute(color))
            if not place and len(first.colors) > 1:
                set_note(primvar, "active", True)
        for name, attribute in first.attributes.items():
            if attribute.domain == "EDGE" or not _usd_type(attribute.type):
                self._layer.losses[described(name)] = None
            elif name not in (*_WRITTEN_ELSEWHERE, *first.uv_maps, *first.colors) and not self._built_in(name):
                primvar = self.write(name, attribute)
                if attribute.type.endswith("COLOR") or attribute.type == "FLOAT2":
                    set_note(primvar, "plain", True)

    def write(self, name: str, attribute: Attribute, kind: str = "", written: str = "") -> Any:
        """The values are the source's, if it animates an attribute of this name. Returns the primvar's attribute."""
        if name == "displayColor" and attribute.type.endswith("COLOR"):
            if attribute.animated or name in self._source.attributes or (attribute.values[..., 3] != 1).any():
                self._fill(self._create("displayOpacity", "float", attribute), name, attribute, lambda v: v[:, 3])
            primvar = self._create(name, "color3f", attribute)
            self._fill(primvar, name, attribute, lambda values: values[:, :3])
            return primvar
        written = self._free(written or ":".join(map(identifier, name.split(":"))))
        primvar = self._create(written, kind or _usd_type(attribute.type), attribute)
        if written != name:
            set_note(primvar, "name", name)
        if fitting_types(*TYPES[attribute.type])[0] != attribute.type:  # a reader would take it for that one
            set_note(primvar, "type", attribute.type)
        self._fill(primvar, name, attribute, lambda values: _in_usd_order(values, attribute.type))
        return primvar

    def _built_in(self, name: str) -> bool:
        """Write it as USD's own attribute, if the prim has one that fits."""
        attribute = self._source.first.attributes[name]
        own = next((own for own, ours in BUILT_IN.items() if ours == name), None)
        if not (own and self._prim.HasAttribute(own) and attribute.type == _BUILT_IN_TYPES[own]):
            return False
        if own == "widths":
            self._prim.GetAttribute(own).SetMetadata("interpolation", _INTERPOLATIONS[attribute.domain])
        elif attribute.domain != "POINT":
            return False
        self._fill(self._prim.GetAttribute(own), name, attribute, lambda values: values * (1 + (own == "widths")))
        return True

    def _free(self, name: str) -> str:
        while name in _KEPT_FREE or name.endswith(":indices") or self._prim.GetAttribute(f"primvars:{name}"):
            name += "_"
        return name

    def _create(self, name: str, kind: str, like: Attribute) -> Any:
        interpolation = _INTERPOLATIONS[like.domain]
        primvar = UsdGeom.PrimvarsAPI(self._prim).CreatePrimvar(
            name, Sdf.ValueTypeNames.Find(f"{kind}[]"), interpolation
        )
        return primvar.GetAttr()

    def _fill(self, target: Any, name: str, still: Attribute, convert: Callable[[NDArray[Any]], NDArray[Any]]) -> None:
        moving = self._source.attributes.get(name)
        for code, values in self._layer.samples(self._source, moving or reader_of(still.values[None]), bool(moving)):
            turned = values[self._corners] if still.domain == "CORNER" and self._corners is not None else values
            self._layer.put(target, convert(turned), code)


def _usd_type(kind: str) -> str:
    """Empty if USD has none for it."""
    dtype, shape = TYPES[kind]
    return _WITH_ROLES.get(kind) or _PLAIN_TYPES[np.dtype(dtype).kind.replace("u", "i")].get(shape, "")


def _in_usd_order(values: NDArray[Any], kind: str) -> NDArray[Any]:
    if kind == "QUATERNION":
        return np.roll(values, -1, axis=-1)
    return values.swapaxes(1, 2) if values.ndim == 3 else values
