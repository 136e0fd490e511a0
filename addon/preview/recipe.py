"""The settings that a preview was made with, so that the sidebar can tell when it shows other ones."""

import json
from typing import Any

import bpy

from meshcodec_core import CODECS
from meshcodec_core.host import Target, target_text

from ..settings import (
    BOUNDED_TARGETS,
    OPTIONS,
    TARGETS,
    chosen_target,
    frame_range,
    shared_names,
    target_fields,
    target_keywords,
)
from ..wording import scene_units


def recipe_of(operator: Any, scene: bpy.types.Scene) -> str:
    """The operator's settings that bear on the result, as JSON."""
    target = chosen_target(operator)
    idle = {field for field, _, _ in TARGETS.values()} - set(target_fields(operator)) | {
        "curve_points",
        "limit_normals",
    }
    if target not in BOUNDED_TARGETS:
        idle.add("vertex_group")
    if hasattr(operator, "codec"):
        idle |= set(OPTIONS) - set(CODECS[operator.codec].options.described())
    values = {name: _plain(getattr(operator, name)) for name in shared_names(operator) if name not in idle}
    del values["custom_range"]
    if target == "MAX_ERROR":
        values["limit_normals"] = "normal_error" in values
    values["frame_start"], values["frame_end"], _ = frame_range(operator, scene)
    return json.dumps(values | {"target": target})


def target_name(operator: Any, scene: bpy.types.Scene) -> str:
    return target_text(Target.of(**target_keywords(operator)), scene_units(scene))


def is_stale(preview: Any, sidebar: Any) -> bool:
    """Whether the sidebar's settings would give another result."""

    def current(name: str) -> Any:
        from_scene = name in ("frame_start", "frame_end") and not sidebar.custom_range
        return _plain(getattr(preview.id_data if from_scene else sidebar, name, None))

    return any(current(name) != value for name, value in json.loads(preview.recipe).items())


def aims_at_size(preview: Any) -> bool:
    return json.loads(preview.recipe).get("target") in ("SIZE", "RATE")


def _plain(value: Any) -> Any:
    return sorted(value) if isinstance(value, set) else value
