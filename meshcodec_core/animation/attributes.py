"""Typed values on points, edges, faces, corners, curves or the whole object, still or animated."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..arrays import Floats, Ints
from ..errors import InputError
from .checks import as_array, as_number, shaped
from .faces import Faces, all_edges

Domain: TypeAlias = Literal["POINT", "EDGE", "FACE", "CORNER", "CURVE", "OBJECT"]
DOMAINS: tuple[Domain, ...] = get_args(Domain)


class ValueType(NamedTuple):
    dtype: type[np.generic]
    shape: tuple[int, ...]
    """Of one element."""


# The names are Blender's where it has the type. Files store a type's place in this table, so add new ones at the end.
# Of the types that fit an array, the first is the one that is inferred.
TYPES = {
    "BOOLEAN": ValueType(np.bool_, ()),
    "INT": ValueType(np.int32, ()),
    "INT32_2D": ValueType(np.int32, (2,)),
    "FLOAT": ValueType(np.float32, ()),
    "FLOAT2": ValueType(np.float32, (2,)),
    "FLOAT_VECTOR": ValueType(np.float32, (3,)),
    "FLOAT_COLOR": ValueType(np.float32, (4,)),
    "FLOAT3X3": ValueType(np.float32, (3, 3)),
    "FLOAT4X4": ValueType(np.float32, (4, 4)),
    "BYTE_COLOR": ValueType(np.float32, (4,)),
    "QUATERNION": ValueType(np.float32, (4,)),
    "VERTEX_GROUP": ValueType(np.float32, ()),
    "INT8": ValueType(np.int8, ()),
    "INT16_2D": ValueType(np.int16, (2,)),
}

VISIBLE = ".visible"
"""Whether the object renders."""
TRANSFORM = ".transform"
"""From the object's own space to the world: a matrix, rows first, whose last column is the origin."""
REST = ".rest"
"""The undeformed shape, in the object's own space. Without it, that is the first frame."""
NORMAL = ".normal"
"""Custom normals, on the rest shape. They follow the deformation."""
SHAPE = ".shape"
"""Which of `Animation.shapes` each instance shows."""
AXES = ".axes"
"""Each instance's rotation and scale: a vertex v of its shape is at axes @ v + position."""


class _Reserved(NamedTuple):
    type: str
    domain: Domain
    may_move: bool
    phrase: str


_RESERVED = {
    VISIBLE: _Reserved("BOOLEAN", "OBJECT", True, "the visibility"),
    TRANSFORM: _Reserved("FLOAT4X4", "OBJECT", True, "the object's transform"),
    REST: _Reserved("FLOAT_VECTOR", "POINT", False, "the rest shape"),
    NORMAL: _Reserved("FLOAT_VECTOR", "CORNER", False, "the custom normals"),
    SHAPE: _Reserved("INT", "POINT", False, "the instances' shapes"),
    AXES: _Reserved("FLOAT3X3", "POINT", True, "the instances' rotations and scales"),
}


@dataclass(frozen=True, eq=False)
class Attribute:
    """`values` is (elements, ...), or (frames, elements, ...) if it is animated. The OBJECT domain has one element.

    An `Animation` infers a `type` that is not given from the values, and holds attributes that all have one.
    """

    values: NDArray[Any]
    domain: Domain = "POINT"
    type: str = ""

    @property
    def animated(self) -> bool:
        """Whether the values have a frame axis. This needs a `type`."""
        if self.type not in TYPES:
            raise InputError("only an attribute with a type, as an Animation holds it, can tell if it is animated")
        return np.ndim(self.values) > 1 + len(TYPES[self.type].shape)


@dataclass(frozen=True, eq=False)
class ColorAttribute:
    """Linear RGBA `values` (n, 4), one for each vertex ("POINT") or face corner ("CORNER")."""

    values: Floats
    domain: Literal["POINT", "CORNER"] = "POINT"
    storage: Literal["FLOAT", "BYTE"] = "FLOAT"
    """How Blender holds the attribute. `values` are floats either way."""


@dataclass(frozen=True)
class Material:
    """Enough of a material to stand in for it. The colour is linear RGBA."""

    base_color: tuple[float, ...] = (0.8, 0.8, 0.8, 1.0)
    roughness: float = 0.5
    metallic: float = 0.0


def checked_material(look: Material) -> Material:
    if not isinstance(look, Material):
        raise InputError(f"a material's look must be a Material, not {type(look).__name__}")
    color = tuple(as_number(part, "base_color") for part in shaped(look.base_color, float, (4,), "base_color"))
    return Material(color, as_number(look.roughness, "roughness"), as_number(look.metallic, "metallic"))


def color_as_attribute(color: ColorAttribute) -> Attribute:
    return Attribute(color.values, color.domain, f"{color.storage}_COLOR")


def fitting_types(dtype: DTypeLike, element: tuple[int, ...]) -> list[str]:
    """Those for elements of this shape that are booleans, integers or floats as `dtype` is, whatever its width."""

    def family(of: DTypeLike) -> str:
        return np.dtype(of).kind.replace("u", "i")

    return [name for name, one in TYPES.items() if (family(one.dtype), one.shape) == (family(dtype), element)]


def described(name: str) -> str:
    """An attribute as a message or an omission names it."""
    return _RESERVED[name].phrase if name in _RESERVED else f'the attribute "{name}"'


def is_skipped(name: str, patterns: Iterable[str]) -> bool:
    """Whether the user asked to leave an attribute out. A * matches no leading dot, as in a shell."""
    matching = (one for one in patterns if one.startswith(".") == name.startswith("."))
    return name not in (AXES, SHAPE) and any(name == one or fnmatchcase(name, one) for one in matching)


def domain_size(domain: Domain, vertices: int, faces: Faces, loose_edges: Ints, curves: int) -> int:
    if domain not in DOMAINS:
        raise InputError(f"an attribute's domain must be one of {', '.join(DOMAINS)}, not {domain!r}")
    if domain == "EDGE":
        return len(all_edges(faces, loose_edges))
    return {"POINT": vertices, "FACE": len(faces), "CORNER": len(faces.corners), "CURVE": curves, "OBJECT": 1}[domain]


def checked_attribute(name: str, attribute: Attribute, count: int, frames: int) -> Attribute:
    """With its type, and values of that type for `count` elements."""
    what, reserved = described(name), _RESERVED.get(name)
    values = as_array(attribute.values, None, what)
    if values.dtype.kind not in "biuf":
        raise InputError(f"{what} must be numbers or booleans")
    kind = attribute.type or (reserved.type if reserved else _inferred_type(values, count, frames, what))
    if kind not in TYPES:
        raise InputError(f"{what} has the type {kind!r}; choose from {', '.join(TYPES)}")
    dtype, element = TYPES[kind]
    if values.shape not in ((count, *element), (frames, count, *element)):
        raise InputError(
            f"{what} must have shape {(count, *element)} or {(frames, count, *element)}, not {values.shape}"
        )
    converted = as_array(values, dtype, what)
    if dtype is not np.float32 and converted is not values and not np.array_equal(converted, values):
        raise InputError(f"{what} has values that the type {kind} cannot hold")
    result = Attribute(converted, attribute.domain, kind)
    if reserved:
        _check_reserved(name, result, reserved)
    return result


def _check_reserved(name: str, attribute: Attribute, reserved: _Reserved) -> None:
    has_form = (attribute.type, attribute.domain) == (reserved.type, reserved.domain)
    if not has_form or (attribute.animated and not reserved.may_move):
        still = "" if reserved.may_move else "a still "
        raise InputError(f"{name} must be {still}{reserved.type} on {reserved.domain}")
    if not np.isfinite(attribute.values).all():
        raise InputError(f"{reserved.phrase} must be finite")


def _inferred_type(values: NDArray[Any], count: int, frames: int, what: str) -> str:
    """A shape that could be still or animated, as (3, 3) on three points in three frames, is taken as still."""
    for leading in ((count,), (frames, count)):
        fitting = fitting_types(values.dtype, values.shape[len(leading) :])
        if fitting and values.shape[: len(leading)] == leading:
            return fitting[0]
    raise InputError(
        f"{what} has {values.dtype} of shape {values.shape}, which is no type on {count} elements "
        f"and 1 or {frames} frames; the types are {', '.join(TYPES)}"
    )
