"""The sidebar's settings, as a scene remembers them."""

from typing import Any

import bpy
from bpy.props import (
    PointerProperty,
)
from bpy.types import PropertyGroup

from .settings import CodecSettings, ComparisonSettings, RangeSettings, TargetSettings


class MeshCodecSettings(RangeSettings, TargetSettings, CodecSettings, ComparisonSettings, PropertyGroup):
    pass


CLASSES = (MeshCodecSettings,)


def attach() -> None:
    setattr(bpy.types.Scene, "meshcodec", PointerProperty(type=MeshCodecSettings))  # noqa: B010


def detach() -> None:
    delattr(bpy.types.Scene, "meshcodec")


def settings_of(scene: Any) -> Any:
    return scene.meshcodec
