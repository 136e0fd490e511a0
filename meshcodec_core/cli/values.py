"""Flags' values as people type them: with a unit, a decimal comma or a ~."""

import os
import re
from argparse import ArgumentTypeError
from contextlib import suppress
from typing import Any

from ..encoding.target import Target, metres
from ..errors import InputError

_AMOUNT = re.compile(r"(\d{1,18}\.?\d*) ?([kmgt]?)(i?)b?", re.IGNORECASE)
_MAY_BE_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(?!\d)")
_HOME = re.compile(r"~($|[/\\])")


def path(text: str) -> str:
    """Shells leave the ~ of `--output=~/out` alone, and Windows leaves every one."""
    return os.path.expanduser(text) if _HOME.match(text) else text  # noqa: PTH111, as Path would drop a last slash


def target_value(kind: str, text: str) -> float | str:
    """A number, or for `max_error` also a share such as "0.1%" or a length such as "1mm"."""
    number = _with_point(text)
    if kind == "max_error" and metres(number):
        return number
    given: dict[str, Any] = {kind: number.removesuffix("%") if kind == "kg_error" else number}
    try:
        target = Target.of(**given)
    except InputError:
        example = "0.001 (in scene units), 1mm or 0.1%" if kind == "max_error" else "0.5"
        raise ArgumentTypeError(f"must be a number above 0, such as {example}, not {text!r}") from None
    return number if target.relative else target.value


def degrees(text: str) -> float:
    with suppress(InputError, ValueError):
        Target.of(normal_error=(value := decimal(text.strip().removesuffix("°"))))
        return value
    raise ArgumentTypeError(f"must be degrees above 0 and up to 90, such as 2, not {text!r}")


def amount(text: str) -> int:
    """A whole number above 0, with k, M, G, T for powers of 1000 or Ki, Mi... for powers of 1024."""
    if parts := _AMOUNT.fullmatch(_with_point(text)):
        power = " kmgt".index(parts[2].lower() or " ")
        if (value := round(float(parts[1]) * (1024 if parts[3] else 1000) ** power)) > 0:
            return value
    raise ArgumentTypeError(f"must be a whole number above 0, such as 250000 or 2.5M, not {text!r}")


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"must be a whole number above 0, not {text!r}")
    return int(text)


def decimal(text: str) -> float:
    return float(_with_point(text))


def share(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (value := decimal(text.removesuffix("%")) / (100 if text.endswith("%") else 1)) <= 1:
            return value
    raise ArgumentTypeError(f"must be from 0 to 1, or a percentage, not {text!r}")


def _with_point(text: str) -> str:
    text = text.strip()
    if text.count(",") != 1 or "." in text:
        return text
    if _MAY_BE_THOUSANDS.match(text):
        readings = f"{text.replace(',', '.')} or {text.replace(',', '')}"
        raise ArgumentTypeError(f"{text!r} may mean {readings}; write the one that you mean")
    return text.replace(",", ".")
