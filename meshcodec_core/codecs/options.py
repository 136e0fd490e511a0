"""A codec's options are a frozen dataclass. The panel, the CLI and the docs are derived from its fields."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from ..errors import InputError


@dataclass(frozen=True)
class Option:
    """One field, described. Its type is that of its default: str (one of `choices`), int or float."""

    label: str
    help: str
    """A tooltip that an artist understands, without a final stop."""
    default: str | int | float
    choices: Mapping[str, str] = field(default_factory=dict)
    """Each value, with its own tooltip."""
    least: float = 0
    most: float = 0

    def checked(self, name: str, value: object) -> str | int | float:
        if self.choices:
            if isinstance(value, str) and value in self.choices:
                return value
            raise InputError(f"{name} must be one of {', '.join(map(repr, self.choices))}, not {value!r}")
        whole = isinstance(self.default, int)
        if isinstance(value, Real) and not isinstance(value, bool) and self.least <= float(value) <= self.most:
            if not whole:
                return float(value)
            if isinstance(value, Integral):
                return int(value)
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{name} must be {kind} from {self.least:g} to {self.most:g}, not {value!r}")


def choice(default: str, label: str, help: str, choices: Mapping[str, str]) -> Any:
    return field(default=default, metadata={"option": Option(label, help, default, choices)})


def number(default: int | float, label: str, help: str, least: float, most: float) -> Any:
    return field(default=default, metadata={"option": Option(label, help, default, least=least, most=most)})


@dataclass(frozen=True)
class CodecOptions:
    """Base of each codec's options, whose fields come from `choice` and `number`. They validate themselves."""

    @classmethod
    def described(cls) -> dict[str, Option]:
        return {entry.name: entry.metadata["option"] for entry in fields(cls)}

    def __post_init__(self) -> None:
        for name, option in self.described().items():
            object.__setattr__(self, name, option.checked(name, getattr(self, name)))
