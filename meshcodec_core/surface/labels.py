"""Everything still that an object carries, as one list of labelled arrays."""

from collections.abc import Iterable, Iterator
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..animation import Animation, Attribute, ColorAttribute
from ..animation.attributes import DOMAINS, TYPES, Domain
from ..arrays import Ints
from ..coding.binary import Reader, Writer, known
from ..errors import DamagedFileError


class Role(IntEnum):
    """Which keyword of `Animation` an array belongs to."""

    SHARP_EDGES = 0
    SMOOTH = 1
    MATERIAL = 2
    MATERIAL_INDICES = 3
    UV_MAP = 4
    COLOR = 5
    ATTRIBUTE = 6
    SHARP_FLAGS = 7
    """Sharp edges that are in the order of `Animation.edges`, as a flag on each of those."""


class Label(NamedTuple):
    """Arrays of different objects that have the same label are coded together."""

    role: Role
    domain: Domain
    type: str
    name: str = ""


_FIXED = {
    Role.SHARP_EDGES: Label(Role.SHARP_EDGES, "EDGE", "INT32_2D"),
    Role.SHARP_FLAGS: Label(Role.SHARP_FLAGS, "EDGE", "BOOLEAN"),
    Role.SMOOTH: Label(Role.SMOOTH, "FACE", "BOOLEAN"),
    Role.MATERIAL: Label(Role.MATERIAL, "OBJECT", "INT"),
    Role.MATERIAL_INDICES: Label(Role.MATERIAL_INDICES, "FACE", "INT"),
    Role.UV_MAP: Label(Role.UV_MAP, "CORNER", "FLOAT2"),
}
_NAMED = Role.MATERIAL, Role.UV_MAP, Role.COLOR, Role.ATTRIBUTE
_PAIR_KEY = np.array([1 << 32, 1], np.int64)
_TYPE_NAMES = tuple(TYPES)
_DOMAIN_SLOTS = 6  # stored labels fix this, so a seventh domain needs a role of its own


def labelled(animation: Animation) -> Iterator[tuple[Label, NDArray[Any]]]:
    """In order. A material is a label alone, so its array is empty."""
    if len(animation.sharp_edges):
        yield _sharp(animation.sharp_edges, animation.edges)
    if animation.smooth is not None:
        yield _FIXED[Role.SMOOTH], animation.smooth
    for name in animation.materials:
        yield _FIXED[Role.MATERIAL]._replace(name=name), np.zeros(0, np.int32)
    if animation.material_indices is not None:
        yield _FIXED[Role.MATERIAL_INDICES], animation.material_indices
    for name, values in animation.uv_maps.items():
        yield _FIXED[Role.UV_MAP]._replace(name=name), values
    for name, color in animation.colors.items():
        yield Label(Role.COLOR, color.domain, f"{color.storage}_COLOR", name), color.values
    for name, attribute in animation.attributes.items():
        if not attribute.animated:
            yield Label(Role.ATTRIBUTE, attribute.domain, attribute.type, name), attribute.values


def _sharp(sharp: Ints, edges: Ints) -> tuple[Label, NDArray[Any]]:
    flags = np.isin(edges @ _PAIR_KEY, sharp @ _PAIR_KEY)
    return (
        (_FIXED[Role.SHARP_FLAGS], flags) if np.array_equal(edges[flags], sharp) else (_FIXED[Role.SHARP_EDGES], sharp)
    )


def keywords(arrays: Iterable[tuple[Label, NDArray[Any]]], bare: Animation) -> dict[str, Any]:
    """The inverse of `labelled`: keyword arguments for `Animation`."""
    result: dict[str, Any] = {"sharp_edges": np.zeros((0, 2), np.int32), "smooth": None, "material_indices": None}
    result |= {"materials": [], "uv_maps": {}, "colors": {}, "attributes": {}}
    for (role, domain, kind, name), values in arrays:
        if role == Role.MATERIAL:
            result["materials"].append(name)
        elif role == Role.SHARP_FLAGS:
            result["sharp_edges"] = bare.edges[values].astype(np.int32)
        elif role == Role.UV_MAP:
            result["uv_maps"][name] = values
        elif role == Role.COLOR:
            result["colors"][name] = ColorAttribute(
                values, "POINT" if domain == "POINT" else "CORNER", "BYTE" if kind == "BYTE_COLOR" else "FLOAT"
            )
        elif role == Role.ATTRIBUTE:
            result["attributes"][name] = Attribute(values, domain, kind)
        else:
            result[role.name.lower()] = values
    return result | {"materials": tuple(result["materials"])}


def write_label(out: Writer, label: Label) -> None:
    out.uint(label.role)
    if label.role not in _FIXED:
        out.uint(_TYPE_NAMES.index(label.type) * _DOMAIN_SLOTS + DOMAINS.index(label.domain))
    if label.role in _NAMED:
        out.text(label.name)


def read_label(source: Reader) -> Label:
    role = known(list(Role), source.uint(), "attribute role")
    if role in _FIXED:
        label = _FIXED[role]
    else:
        kind, domain = divmod(source.uint(), _DOMAIN_SLOTS)
        label = Label(role, DOMAINS[domain], known(_TYPE_NAMES, kind, "attribute type"))
    if role == Role.COLOR and not (label.domain in ("POINT", "CORNER") and label.type.endswith("_COLOR")):
        raise DamagedFileError("a colour has the wrong type")
    return label._replace(name=source.text()) if role in _NAMED else label
