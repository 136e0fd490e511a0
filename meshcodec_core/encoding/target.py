"""What the user asks for: a preset, an error or a size."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, cast

from ..errors import InputError

Kind = Literal["max_error", "kg_error", "rate", "size"]


class Preset(NamedTuple):
    percent: float
    """The bound, of the object's size."""
    degrees: float
    """The normal error."""


PRESETS = {"draft": Preset(0.5, 12.0), "standard": Preset(0.1, 3.0), "hero": Preset(0.01, 0.75)}
DEFAULT_PRESET = "standard"
MOST_DEGREES = 90.0
MOST_TIGHTENING = 100
"""A preset makes no vertex more than so many times finer than its bound."""
_PERCENT_FOR_NORMALS = 1.0  # the bound where only a normal error is given, which no shift would ever break
_METRES = {"um": 1e-6, "µm": 1e-6, "μm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3, "in": 0.0254, "ft": 0.3048}
_LENGTH = re.compile(rf"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*({'|'.join(_METRES)})")


@dataclass(frozen=True)
class Target:
    kind: Kind
    value: float
    relative: bool = False
    """`value` is a percentage of the largest bounding-box diagonal of any frame."""
    normal_error: float | None = None
    """In degrees, beside a `max_error`."""
    preset: str | None = None
    """The one that the others come from."""
    each: Any = field(default=None, compare=False, repr=False)
    """A `max_error` for each vertex, of which `value` is the least."""

    @classmethod
    def of(
        cls,
        max_error: Any = None,
        kg_error: float | None = None,
        rate: float | None = None,
        size: int | None = None,
        preset: str | None = None,
        normal_error: float | None = None,
    ) -> Target:
        """The one target that is given, or the default preset. `normal_error` may stand beside `max_error`."""
        offered = {"max_error": max_error, "kg_error": kg_error, "rate": rate, "size": size, "preset": preset}
        given = {kind: value for kind, value in offered.items() if value is not None}
        named = [*given, *["normal_error"] * (normal_error is not None and max_error is None)]
        if len(named) > 1:
            raise InputError(f"give one target, not {' and '.join(named)}")
        if normal_error is not None:
            degrees = _positive("normal_error", normal_error)
            if degrees > MOST_DEGREES:
                raise InputError(f"normal_error is in degrees, and at most {MOST_DEGREES:g}, not {normal_error!r}")
            return replace(cls.of(f"{_PERCENT_FOR_NORMALS}%" if max_error is None else max_error), normal_error=degrees)
        if preset is not None or not given:
            name = DEFAULT_PRESET if preset is None else str(preset).lower()
            if name not in PRESETS:
                raise InputError(f"there is no preset {preset!r}; choose from {', '.join(PRESETS)}")
            return cls("max_error", PRESETS[name].percent, True, PRESETS[name].degrees, name)
        kind, value = cast("tuple[Kind, Any]", given.popitem())
        if kind == "max_error" and (isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0):
            return cls._for_each_vertex(value)
        relative = kind == "max_error" and isinstance(value, str) and value.strip().endswith("%")
        return cls(kind, _positive(kind, value, relative), relative)

    @classmethod
    def _for_each_vertex(cls, bounds: Any) -> Target:
        from ..animation.checks import as_array

        each = as_array(bounds, float, "max_error")
        if each.ndim != 1 or not each.size or not ((each > 0) & (each < math.inf)).all():
            raise InputError("max_error for each vertex must be a flat array of finite numbers above 0")
        return cls("max_error", float(each.min()), each=each)

    def check_group(self, vertex_group: str | None) -> None:
        if vertex_group and self.kind != "max_error":
            raise InputError(f"a vertex group refines a bound, so it needs a preset or max_error, not {self.kind}")

    def keywords(self) -> dict[str, Any]:
        """For `encode`."""
        if self.preset:
            return {"preset": self.preset}
        value = self.each if self.each is not None else f"{self.value!r}%" if self.relative else self.value
        return {self.kind: value} | ({"normal_error": self.normal_error} if self.normal_error else {})

    def __str__(self) -> str:
        if self.preset:
            return f"the preset {self.preset}"
        units = {"max_error": "%" if self.relative else "", "kg_error": "%", "rate": " bpvf", "size": " bytes"}
        return f"{self.kind} {self.value:.12g}{units[self.kind]}" + (
            f" and normal_error {self.normal_error:g}°" if self.normal_error else ""
        )

    def rounded_up(self, value: float) -> Target:
        """A target of this kind at `value`, or a little above it where that is easier to read."""
        unit = 1.0 if self.kind == "size" else 10.0 ** (math.floor(math.log10(value)) - 2)
        return Target(self.kind, math.ceil(value / unit) * unit)


def metres(value: object) -> float | None:
    """None unless `value` is a text with a number above 0 and a unit, such as "1mm"."""
    if not (isinstance(value, str) and (found := _LENGTH.fullmatch(value.strip().lower()))):
        return None
    length = float(found[1]) * _METRES[found[2]]
    return length if 0 < length < math.inf else None


def _positive(name: str, value: Any, in_percent: bool = False) -> float:
    try:
        number = float(value.strip()[:-1] if in_percent else value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not 0 < number < math.inf or isinstance(value, bool):
        raise InputError(f"{name} must be a number above 0, not {value!r}")
    return number
