"""The sidebar's settings, as a scene remembers them."""

from typing import Any

import bpy
from bpy.props import (
    PointerProperty,
)
from bpy.types import PropertyGroup

from .settings import (
    AttributeSettings,
    CodecSettings,
    ComparisonSettings,
    DeliverySettings,
    RangeSettings,
    SamplingSettings,
    TargetSettings,
    evaluation_property,
)


class MeshCodecSettings(
    RangeSettings,
    SamplingSettings,
    AttributeSettings,
    TargetSettings,
    CodecSettings,
    ComparisonSettings,
    DeliverySettings,
    PropertyGroup,
):
    evaluation: evaluation_property("RENDER")


CLASSES = (MeshCodecSettings,)


def attach() -> None:
    setattr(bpy.types.Scene, "meshcodec", PointerProperty(type=MeshCodecSettings))  # noqa: B010


def detach() -> None:
    delattr(bpy.types.Scene, "meshcodec")


def settings_of(scene: Any) -> Any:
    return scene.meshcodec
