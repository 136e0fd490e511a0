"""A prim's primvars, and USD's own values on points, as attributes, UV maps and colours."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pxr import UsdGeom

from ....animation import Attribute, ColorAttribute
from ....animation.attributes import TYPES, Domain, described, fitting_types
from ....animation.source import Read
from ....arrays import Ints
from ....errors import InputError
from ..conventions import BUILT_IN, name_of, note_of
from .timeline import Timeline

_UV_NAMES = "st", "st0", "uv", "UVMap"  # the active map's, and those of maps that lack the role
_READ_ELSEWHERE = "normals", "displayOpacity"
_WITHOUT_FACES: dict[str, Domain] = {"constant": "OBJECT", "uniform": "CURVE"}
_ON_FACES: dict[str, Domain] = {"constant": "OBJECT", "uniform": "FACE", "faceVarying": "CORNER"}


@dataclass(frozen=True)
class Elements:
    """How a prim's values map to the object's elements."""

    counts: Mapping[Domain, int]
    orders: Mapping[Domain, Ints] = field(default_factory=dict)
    """Which of the prim's values each element takes, where that is not its own."""
    corners: Ints | None = None
    """The vertex of each of the object's corners, if it has faces."""

    def domain(self, interpolation: str) -> Domain:
        return (_WITHOUT_FACES if self.corners is None else _ON_FACES).get(interpolation, "POINT")


@dataclass(frozen=True)
class Channel:
    """Values of one type on one domain, on any frame."""

    domain: Domain
    type: str
    read: Read
    may_change: bool

    def mapped(self, change: Callable[[NDArray[Any]], NDArray[Any]], **fields: Any) -> "Channel":
        return replace(self, read=lambda start, stop: change(self.read(start, stop)), **fields)


class Primvars:
    def __init__(self, prim: Any, elements: Elements, timeline: Timeline) -> None:
        self._prim, self._elements, self._timeline = prim, elements, timeline
        self.attributes: dict[str, Attribute] = {}
        self.readers: dict[str, Read] = {}
        self.uv_maps: dict[str, NDArray[Any]] = {}
        self.colors: dict[str, ColorAttribute] = {}
        self.omissions: list[str] = []
        found = {one.GetPrimvarName(): one for one in UsdGeom.PrimvarsAPI(prim).FindPrimvarsWithInheritance()}
        for name in sorted(found, key=lambda name: _precedence(found[name])):
            if not (name in _READ_ELSEWHERE or name in BUILT_IN or name.startswith("skel:")):
                self._add_primvar(found[name], found.get("displayOpacity") if name == "displayColor" else None)
        if "displayOpacity" in found and "displayColor" not in found:
            self._add_primvar(found["displayOpacity"], None)
        for own, name in BUILT_IN.items():
            self._add_built_in(own, name)

    def built_in(self, name: str) -> Channel | None:
        """A primvar comes before the schema's attribute of the same name."""
        if (primvar := UsdGeom.PrimvarsAPI(self._prim).GetPrimvar(name)) and primvar.HasAuthoredValue():
            return self._of_primvar(primvar)
        if not ((attribute := self._prim.GetAttribute(name)) and attribute.HasAuthoredValue()):
            return None
        interpolation = attribute.GetMetadata("interpolation") or "vertex"
        return self._channel(attribute, attribute.Get, interpolation, attribute.ValueMightBeTimeVarying())

    def add(self, name: str, channel: Channel, only_if_animated: bool = False) -> None:
        first = channel.read(0, 1)
        if channel.may_change and self._timeline.changes(channel.read):
            self.attributes[name], self.readers[name] = Attribute(first, channel.domain, channel.type), channel.read
        elif not only_if_animated:
            self.attributes[name] = Attribute(first[0], channel.domain, channel.type)

    def _add_built_in(self, own: str, name: str) -> None:
        if not (channel := self.built_in(own)):
            return
        if own == "widths":
            channel = channel.mapped(lambda widths: widths / 2)
            if channel.domain == "OBJECT":
                count = self._elements.counts["POINT"]
                channel = channel.mapped(lambda radii: radii.repeat(count, 1), domain="POINT")
        self.add(name, channel)

    def _add_primvar(self, primvar: Any, opacity: Any) -> None:
        if not (channel := self._of_primvar(primvar)):
            return
        name, role = name_of(primvar.GetAttr(), primvar.GetPrimvarName()), primvar.GetTypeName().role
        corners, is_plain = self._elements.corners, note_of(primvar.GetAttr(), "plain")
        is_uv = channel.type == "FLOAT2" and (role == "TextureCoordinate" or name in _UV_NAMES)
        if role == "Color" and channel.type == "FLOAT_VECTOR":
            channel = self._with_alpha(channel, opacity and self._of_primvar(opacity))
        is_layer = not is_plain and channel.domain in ("POINT", "CORNER")
        if is_layer and is_uv and corners is not None:
            if channel.domain == "POINT":
                channel = channel.mapped(lambda values: values[:, corners], domain="CORNER")
            self.uv_maps[name] = channel.read(0, 1)[0]
        elif is_layer and role == "Color":
            on_points, in_bytes = channel.domain == "POINT", channel.type == "BYTE_COLOR"
            self.colors[name] = ColorAttribute(
                channel.read(0, 1)[0], "POINT" if on_points else "CORNER", "BYTE" if in_bytes else "FLOAT"
            )
        self.add(name, channel, only_if_animated=name in self.uv_maps or name in self.colors)

    def _with_alpha(self, color: Channel, opacity: Channel | None) -> Channel:
        if opacity and (opacity.type != "FLOAT" or opacity.domain not in ("OBJECT", color.domain)):
            self.add("displayOpacity", opacity)
            opacity = None

        def read(start: int, stop: int) -> NDArray[Any]:
            values = np.pad(color.read(start, stop), ((0, 0), (0, 0), (0, 1)))
            values[..., 3] = opacity.read(start, stop) if opacity else 1
            return values

        return Channel(color.domain, "FLOAT_COLOR", read, color.may_change or bool(opacity and opacity.may_change))

    def _of_primvar(self, primvar: Any) -> Channel | None:
        may_change = primvar.ValueMightBeTimeVarying()
        return self._channel(primvar.GetAttr(), primvar.ComputeFlattened, primvar.GetInterpolation(), may_change)

    def _channel(
        self, attribute: Any, get: Callable[[float], Any], interpolation: str, may_change: bool
    ) -> Channel | None:
        """None, with an omission, for what no attribute can hold: texts, say, or a wrong number of values."""
        domain, label = self._elements.domain(interpolation), described(attribute.GetName().removeprefix("primvars:"))
        first = _as_array(get(self._timeline.code(0)), attribute)
        kind = _type_of(first, attribute)
        if not first.size:
            return None
        if kind is None or len(first) != self._elements.counts.get(domain):
            self.omissions.append(label)
            return None
        order = self._elements.orders.get(domain, slice(None))

        def values_at(index: int) -> NDArray[Any]:
            values = _as_array(get(self._timeline.code(index)), attribute)
            if values.shape != first.shape:
                raise changed_topology(self._prim, self._timeline, index, f"{label} has another number of values")
            with np.errstate(over="ignore"):
                return values[order].astype(TYPES[kind].dtype)

        return Channel(domain, kind, self._timeline.reader(values_at, may_change), may_change)


def changed_topology(prim: Any, timeline: Timeline, index: int, how: str) -> InputError:
    return InputError(
        f"the topology of {prim.GetPath()} changes at frame {timeline.frame(index):g}: {how}; "
        "only a fixed topology can be compressed"
    )


def _precedence(primvar: Any) -> tuple[bool, bool]:
    """Sorts the active UV map and the active colours first."""
    return primvar.GetPrimvarName() not in _UV_NAMES, not note_of(primvar.GetAttr(), "active")


def _as_array(value: Any, attribute: Any) -> NDArray[Any]:
    """(elements, ...) with quaternions and matrices in the order of `Attribute`."""
    if value is None:
        return np.zeros(0)
    kind = attribute.GetTypeName()
    values = np.asarray(value if kind.isArray else kind.arrayType.type.pythonClass([value]))
    if str(kind).startswith("quat"):
        return np.roll(values, 1, axis=-1)
    return values.swapaxes(1, 2) if values.ndim == 3 else values


def _type_of(values: NDArray[Any], attribute: Any) -> str | None:
    fitting = fitting_types(values.dtype, values.shape[1:])
    if values.dtype.kind in "iu":
        fitting = [name for name in fitting if np.array_equal(values.astype(TYPES[name].dtype), values)]
    stated = "QUATERNION" if str(attribute.GetTypeName()).startswith("quat") else note_of(attribute, "type")
    return stated if stated in fitting else next(iter(fitting), None)
