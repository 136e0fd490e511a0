"""A real shot, written by the extension and by Blender's own exporters."""

from pathlib import Path

import bpy

from .. import scenes
from ..peers.glb import FPS
from . import caches
from .session import operators


def write(scene: str, arguments: list[str], folder: str, others: bool) -> None:
    """Its exact samples and MeshCodec's two files; with `others`, also Alembic, USD and glTF."""
    getattr(scenes, scene)(*arguments)
    Path(folder, "samples").mkdir(parents=True)
    operators.meshcodec.export_input(filepath=str(Path(folder, "samples", "shot.npz")), up_axis="Z")
    operators.meshcodec.compress(filepath=str(Path(folder, "shot.mcodec")))
    operators.meshcodec.compress(filepath=str(Path(folder, "delivery.mcodec")), delivery=True)
    if others:
        for label in caches.FORMATS:
            caches.export(label, Path(folder))
        _export_rig(Path(folder, "rig.glb"))


def _export_rig(path: Path) -> None:
    """Skins, shape keys and transforms, with a key on every frame of the shot. No other clip, and no picture."""
    bpy.context.scene.render.fps = FPS
    for one in bpy.context.scene.objects:
        one.select_set(one.select_get() or one.type in ("ARMATURE", "EMPTY"))
    operators.export_scene.gltf(
        filepath=str(path),
        use_selection=True,
        export_image_format="NONE",
        export_animation_mode="SCENE",
        export_anim_scene_split_object=False,
        export_anim_slide_to_zero=True,
    )
