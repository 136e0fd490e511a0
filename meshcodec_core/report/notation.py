"""Numbers and names, written for people and for other programs. No numpy, so that `--help` stays quick."""

import json
import math
import unicodedata
from html import escape
from typing import Any


def figure(value: float | None) -> str:
    """Three significant digits, with an exponent only for very small and very large numbers."""
    if value is None:
        return "-"
    return f"{value:,.0f}" if 999.5 <= abs(value) < 1e12 else f"{value:.3g}"


def angle(degrees: float | None) -> str:
    return "-" if degrees is None else f"{figure(degrees)}°"


def byte_size(size: float) -> str:
    """In powers of 1000."""
    for unit in "bytes", "kB", "MB", "GB":
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{figure(size)} TB"


def counted(count: int, singular: str, plural: str = "") -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def printable(text: str) -> str:
    """One line, with escapes in place of what would steer a terminal or cannot be encoded."""
    return "".join(
        ascii(each)[1:-1] if unicodedata.category(each) in ("Cc", "Cs", "Zl", "Zp") else each for each in text
    )


def html_text(text: str) -> str:
    """For HTML or SVG, also within quotes."""
    return escape(printable(text))


def json_text(value: Any) -> str:
    """Strict JSON in ASCII: null stands for NaN and infinity."""
    return json.dumps(_finite(value), indent=2, allow_nan=False)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
