"""What the user asks for: an error or a size."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from ..errors import InputError

Kind = Literal["max_error", "kg_error", "rate", "size"]


@dataclass(frozen=True)
class Target:
    kind: Kind
    value: float
    relative: bool = False
    """`value` is a percentage of the largest bounding-box diagonal of any frame."""

    @classmethod
    def of(
        cls,
        max_error: float | str | None = None,
        kg_error: float | None = None,
        rate: float | None = None,
        size: int | None = None,
    ) -> Target:
        """The one target that is given, or a `max_error` of 0.1%."""
        offered: dict[Kind, float | str | None] = {
            "max_error": max_error,
            "kg_error": kg_error,
            "rate": rate,
            "size": size,
        }
        given = {kind: value for kind, value in offered.items() if value is not None} or {"max_error": "0.1%"}
        if len(given) > 1:
            raise InputError(f"give one target, not {' and '.join(given)}")
        ((kind, value),) = given.items()
        relative = kind == "max_error" and isinstance(value, str) and value.strip().endswith("%")
        try:
            number = float(str(value).strip()[:-1] if relative else value)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not 0 < number < math.inf or isinstance(value, bool):
            raise InputError(f"{kind} must be a number above 0, not {value!r}")
        return cls(kind, number, relative)

    def __str__(self) -> str:
        units = {"max_error": "%" if self.relative else "", "kg_error": "%", "rate": " bpvf", "size": " bytes"}
        return f"{self.kind} {self.value:.12g}{units[self.kind]}"

    def rounded_up(self, value: float) -> Target:
        """A target of this kind at `value`, or a little above it where that is easier to read."""
        unit = 1.0 if self.kind == "size" else 10.0 ** (math.floor(math.log10(value)) - 2)
        return Target(self.kind, math.ceil(value / unit) * unit)
