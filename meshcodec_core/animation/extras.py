"""MeshCodec's own entry in `Animation.extras`."""

from collections.abc import Mapping
from typing import Any

DELIVERY = "delivery"
"""True once the vertices and faces have been reordered by `for_delivery`."""


def is_for_delivery(extras: Mapping[str, Any]) -> bool:
    return extras.get(DELIVERY) is True
