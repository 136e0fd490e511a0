"""Lengths with a unit, such as "1mm"."""

import math
import re

_METRES = {"um": 1e-6, "µm": 1e-6, "μm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1.0, "km": 1e3, "in": 0.0254, "ft": 0.3048}
_LENGTH = re.compile(rf"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*({'|'.join(_METRES)})")


def metres(value: object) -> float | None:
    """None unless `value` is a text with a number above 0 and a unit."""
    if not (isinstance(value, str) and (found := _LENGTH.fullmatch(value.strip().lower()))):
        return None
    length = float(found[1]) * _METRES[found[2]]
    return length if 0 < length < math.inf else None
