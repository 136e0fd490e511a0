"""Objects are built in an empty scene, which is exported. Their samples must fall on whole frames."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from meshcodec_core import FrameSource

from .. import register
from ..jobs.steps import finish
from ..jobs.workspace import workspace
from ..scene.building.importing import import_objects
from ..scene.building.options import ImportOptions
from .operators import call, empty_scene

_ALEMBIC = {"as_background_job": False, "init_scene_frame_range": False, "vcolors": True, "face_sets": True}
_FBX = {
    "use_mesh_modifiers": False,  # applying them would drop the shape keys
    "use_mesh_edges": True,
    "bake_anim_use_all_actions": False,
    "bake_anim_use_nla_strips": False,
    "bake_anim_simplify_factor": 0,
}
_GLTF = {
    "export_format": "GLB",
    "export_animation_mode": "SCENE",
    "export_anim_scene_split_object": False,
    "export_vertex_color": "ACTIVE",
    "use_mesh_edges": True,
    "use_mesh_vertices": True,
}
_EXPORTERS: dict[str, tuple[str, str, dict[str, Any]]] = {
    ".abc": ("wm.alembic_export", "Alembic", _ALEMBIC),
    ".fbx": ("export_scene.fbx", "FBX", _FBX),
    ".glb": ("export_scene.gltf", "glTF", _GLTF),
}


def write(sources: Sequence[FrameSource], path: Path) -> None:
    """FBX and glTF are in metres, and play relative shape keys. Alembic has no unit, and takes any way of playing."""
    register()
    first, is_cache = sources[0].first, path.suffix == ".abc"
    scene = empty_scene(first.fps)
    ends = (one.first.frame_start + (one.frame_count - 1) * one.first.frame_step for one in sources)
    start, end = round(min(one.first.frame_start for one in sources)), math.ceil(round(max(ends), 3))
    scene.frame_start, scene.frame_end = start, end
    options = ImportOptions(
        path,
        mode="ABSOLUTE" if is_cache else "FRAMES",
        tolerance=0,
        frame_start=None,
        speed=1,
        loop=False,
        retime=False,
        up_axis="AUTO",
        scale=1 if is_cache else first.unit_scale,
        onto="",
        local_space=False,
        rigid=True,
        own_collections=False,
    )
    with workspace(use_child=False) as space:
        finish(import_objects(sources, options, space))
    scene.frame_set(start)
    if path.suffix == ".glb":  # this exporter multiplies the frame rate by its base, where Blender divides
        scene.render.fps_base = 1 / scene.render.fps_base
    operator, label, settings = _EXPORTERS[path.suffix]
    call(operator, label, filepath=str(path), start=start, end=end, **settings)
