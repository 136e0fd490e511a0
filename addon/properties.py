"""The sidebar's settings, as a scene remembers them."""

from typing import Any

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


def settings_of(scene: Any) -> Any:
    return scene.meshcodec
