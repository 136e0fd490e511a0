"""The settings that the sidebar and the operators share, and what they mean to the core."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, IntProperty, StringProperty

from meshcodec_core import CODECS, InputError
from meshcodec_core.host import DEFAULT_CODEC, PRESETS, Option, Target

from .scene.frames import FrameRange

_PRESET_USES = {  # a .blend stores a choice by its place, here and in TARGETS: only append
    "draft": "For layout, crowds and distant objects",
    "standard": "For most shots",
    "hero": "For close-ups and glossy surfaces",
}
TARGETS = {  # the property that holds each target's value, its label and its tooltip
    "PRESET": ("preset", "Preset", "Limits on distance and on shading that suit the object's size"),
    "MAX_ERROR": ("max_error", "Max Error", "No vertex strays further than a distance that you give"),
    "SIZE": ("size_kb", "File Size", "The best quality that fits in a file size that you give"),
    "KG_ERROR": ("kg_error", "KG Error", "An average error, as research papers measure it"),
    "RATE": ("rate", "Bit Rate", "A number of bits for each vertex on each frame"),
    "NORMAL_ERROR": ("normal_error", "Normal Error", "Shading stays true: normals keep within an angle that you give"),
}
BOUNDED_TARGETS = "PRESET", "MAX_ERROR", "NORMAL_ERROR"
"""Those that a vertex group can refine."""
OPTIONS = {name: option for codec in CODECS.values() for name, option in codec.options.described().items()}
_CODEC_ITEMS = [(codec.name, codec.label, codec.summary) for codec in CODECS.values()]


class RangeSettings:
    custom_range: BoolProperty(name="Custom Range", description="Use other frames than the scene's", options=set())
    frame_start: IntProperty(name="Start", description="The first frame to store", default=1, options=set())
    frame_end: IntProperty(name="End", description="The last frame to store", default=250, options=set())
    frame_step: FloatProperty(
        name="Step",
        description="Frames from one stored pose to the next. 0.5 also stores half frames, for curved motion blur",
        default=1.0,
        min=0.01,
        soft_max=10.0,
        options=set(),
    )


def evaluation_property(default: str) -> Any:
    return EnumProperty(
        name="Sample",
        description="Which of the scene's settings shape the objects",
        items=[
            ("VIEWPORT", "Viewport", "As the viewport shows them, with a warning for each difference from a render"),
            ("RENDER", "Render", "As they render: with the render's levels, modifiers and Simplify"),
        ],
        default=default,
        options=set(),
    )


class SamplingSettings:
    evaluation: evaluation_property("VIEWPORT")
    live_modifiers: BoolProperty(
        name="Live Modifiers",
        description="Store a trailing Subdivision, Solidify, Bevel, Triangulate or Weighted Normal as its settings. "
        "The error is then bounded on the cage, and programs other than Blender get the cage",
        options=set(),
    )
    skip_attributes: StringProperty(
        name="Skip",
        description="Attributes and vertex groups to leave out: names between commas, in which * stands for anything",
        options=set(),
    )


class AttributeSettings:
    attribute_error: FloatProperty(
        name="Attribute Error",
        description="The furthest that an animated attribute may stray, as a share of its range. 0.002 is 0.2%",
        default=0.002,
        min=0.0,
        max=0.5,
        soft_max=0.05,
        step=0.1,
        precision=4,
        options=set(),
    )


class TargetSettings:
    target: EnumProperty(
        name="Target",
        description="What the compression must achieve",
        items=[(name, label, tooltip) for name, (_, label, tooltip) in TARGETS.items()],
        options=set(),
    )
    preset: EnumProperty(
        name="Preset",
        description="How closely the result follows the original",
        items=[
            (
                name.upper(),
                name.title(),
                f"{use}. No vertex strays further than {PRESETS[name].percent:g}% of the object's size, "
                f"and 99% of the normals stay within {PRESETS[name].degrees:g}°",
            )
            for name, use in _PRESET_USES.items()
        ],
        default="STANDARD",
        options=set(),
    )
    max_error: FloatProperty(
        name="Max Error",
        description="The furthest that any vertex may be from its true place, on any frame",
        default=0.001,
        min=0.0,
        step=0.01,
        precision=5,
        unit="LENGTH",
        options=set(),
    )
    size_kb: FloatProperty(
        name="Kilobytes",
        description="The largest that the whole file may be, in thousands of bytes",
        default=200.0,
        min=0.0,
        step=1000,
        precision=1,
        options=set(),
    )
    kg_error: FloatProperty(
        name="KG Error",
        description="The average error as a share of the object's extent. Single vertices may stray further",
        default=0.1,
        min=0.0,
        soft_max=5.0,
        precision=3,
        subtype="PERCENTAGE",
        options=set(),
    )
    rate: FloatProperty(
        name="Bits",
        description="Bits for each vertex on each frame. An uncompressed cache takes 96",
        default=2.0,
        min=0.0,
        soft_max=32.0,
        options=set(),
    )
    normal_error: FloatProperty(
        name="Degrees",
        description="The angle within which 99% of the normals stay. Glossy surfaces need a smaller one",
        default=3.0,
        min=0.0,
        soft_max=20.0,
        step=10,
        options=set(),
    )
    limit_normals: BoolProperty(
        name="Limit Normals", description="Keep to a normal error as well as to the Max Error", options=set()
    )
    vertex_group: StringProperty(
        name="Finer In",
        description="A vertex group that needs more precision, such as a face. Full weight is ten times finer",
        options=set(),
    )


class DeliverySettings:
    delivery: BoolProperty(
        name="For Delivery",
        description="Make a smaller file that will only be played. Vertices and faces are reordered, and UVs, "
        "normals and colors are rounded, so it cannot go back onto the original mesh",
        options=set(),
    )


class CodecSettings:
    """The codec, and one property for each option that any codec declares."""

    codec: EnumProperty(
        name="Codec", description="The method of compression", items=_CODEC_ITEMS, default=DEFAULT_CODEC, options=set()
    )


class ComparisonSettings:
    codecs: EnumProperty(
        name="Codecs",
        description="The codecs to compare. Shift-click to pick several",
        items=_CODEC_ITEMS,
        default=set(CODECS),
        options={"ENUM_FLAG"},
    )
    curve_points: IntProperty(
        name="Curve Points",
        description="Further targets to try, for the report's curves of size against error. 0 is quickest",
        default=2,
        min=0,
        max=8,
        options=set(),
    )


def _property_for(option: Option) -> Any:
    shared: dict[str, Any] = {"name": option.label, "description": option.help, "default": option.default}
    if option.choices:
        items = [(value, value[0].upper() + value[1:], tooltip) for value, tooltip in option.choices.items()]
        return EnumProperty(items=items, options=set(), **shared)
    if isinstance(option.default, int):
        return IntProperty(min=int(option.least), max=int(option.most), options=set(), **shared)
    return FloatProperty(min=option.least, max=option.most, options=set(), **shared)


CodecSettings.__annotations__.update({name: _property_for(option) for name, option in OPTIONS.items()})


def path_property(description: str) -> Any:
    """An operator's `filepath`. Blender 4.5 and later must be told that it may start with //."""
    options: Any = {"SKIP_SAVE", "PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else {"SKIP_SAVE"}
    return StringProperty(name="File Path", description=description, subtype="FILE_PATH", options=options)


def as_typed(value: float) -> float:
    """Blender keeps floats in single precision: give 0.001 back, not 0.00100000005."""
    return float(f"{value:.7g}")


def is_given(operator: Any, name: str) -> bool:
    """Whether this call set the property, as opposed to its default or what Blender remembers of the last call."""
    return operator.properties.is_property_set(name)


def is_ticked(operator: Any, checkbox: str, *fields: str) -> bool:
    """A script that gives one of `fields` need not tick the `checkbox` that enables them in the UI."""
    return getattr(operator, checkbox) or (
        not is_given(operator, checkbox) and any(is_given(operator, field) for field in fields)
    )


def shared_names(operator: Any) -> list[str]:
    """The operator's settings that the sidebar has too."""
    groups = (RangeSettings, SamplingSettings, AttributeSettings, TargetSettings, CodecSettings, ComparisonSettings)
    own = [group for group in (*groups, DeliverySettings) if isinstance(operator, group)]
    return [name for group in own for name in group.__annotations__]


def take_from_sidebar(operator: Any, sidebar: Any) -> None:
    """Give the operator the sidebar's value of each shared setting that its caller left open."""
    open_names = [name for name in shared_names(operator) if not is_given(operator, name)]
    has_frames = is_given(operator, "frame_start") or is_given(operator, "frame_end")
    target = _implied_target(operator) if isinstance(operator, TargetSettings) else None
    has_degrees = target is not None and is_given(operator, "normal_error")
    for name in open_names:
        setattr(operator, name, getattr(sidebar, name))
    if has_frames and "custom_range" in open_names:
        operator.custom_range = True
    if has_degrees and "limit_normals" in open_names:
        operator.limit_normals = True
    if target and "target" in open_names:
        operator.target = target


def frame_range(operator: Any, scene: bpy.types.Scene) -> FrameRange:
    """An end that is not given is the scene's."""
    custom = is_ticked(operator, "custom_range", "frame_start", "frame_end")
    start, end = (
        getattr(operator if custom and is_given(operator, name) else scene, name)
        for name in ("frame_start", "frame_end")
    )
    return FrameRange(start, end, as_typed(operator.frame_step))


def sampling_keywords(operator: Any) -> dict[str, Any]:
    """As `sample_into` takes them."""
    return {
        "render": operator.evaluation == "RENDER",
        "live_modifiers": operator.live_modifiers,
        "skip_attributes": _skipped(operator),
        **(group_keywords(operator) if isinstance(operator, TargetSettings) else {}),
    }


def attribute_keywords(operator: Any) -> dict[str, Any]:
    """As `meshcodec_core.encode` takes them."""
    return {"attribute_error": as_typed(operator.attribute_error), "skip_attributes": _skipped(operator)}


def chosen_target(operator: Any) -> str:
    return operator.target if is_given(operator, "target") else _implied_target(operator) or "PRESET"


def target_keywords(operator: Any) -> dict[str, Any]:
    """The target, as `meshcodec_core.encode` takes it."""
    target = chosen_target(operator)
    if not (operator.options.is_invoke or is_given(operator, TARGETS[target][0])):
        other = _implied_target(operator)
        if other and (target, other) != ("MAX_ERROR", "NORMAL_ERROR"):
            raise InputError(f"target is {target}, so {TARGETS[other][0]} would be ignored; give one target")
    if target == "PRESET":
        return {"preset": operator.preset.lower()}
    if target == "SIZE":
        return {"size": int(as_typed(operator.size_kb * 1000))}
    return {field: as_typed(getattr(operator, field)) for field in target_fields(operator)}


def target_fields(operator: Any) -> list[str]:
    """The properties that hold the target's values."""
    target = chosen_target(operator)
    has_both = target == "MAX_ERROR" and is_ticked(operator, "limit_normals", "normal_error")
    return [TARGETS[target][0], *["normal_error"] * has_both]


def group_keywords(operator: Any) -> dict[str, Any]:
    """The UI hides the vertex group where it has no use. A script's is refused there."""
    if not operator.vertex_group or (operator.options.is_invoke and chosen_target(operator) not in BOUNDED_TARGETS):
        return {}
    Target.of(**target_keywords(operator)).check_group(operator.vertex_group)
    return {"vertex_group": operator.vertex_group}


def codec_keywords(operator: Any) -> dict[str, Any]:
    """The codec's options. A script's option for another codec is passed on, for the core to refuse."""
    own = CODECS[operator.codec].options.described()
    names = [name for name in OPTIONS if name in own or (is_given(operator, name) and not operator.options.is_invoke)]
    return {name: getattr(operator, name) for name in names}


def _skipped(operator: Any) -> list[str]:
    return [name.strip() for name in operator.skip_attributes.split(",") if name.strip()]


def _implied_target(operator: Any) -> str | None:
    """The target whose value was given: `max_error=0.001` alone says enough."""
    given = {target: field for target, (field, _, _) in TARGETS.items() if is_given(operator, field)}
    if "MAX_ERROR" in given:
        given.pop("NORMAL_ERROR", None)  # it may stand beside that
    if len(given) > 1 and not operator.options.is_invoke:
        raise InputError(f"give one target, not {' and '.join(given.values())}")
    return next(iter(given), None)
