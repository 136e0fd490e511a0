"""A file is opened or imported, and all that renders in it is sampled."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from meshcodec_core import FrameSource, Limits
from meshcodec_core.host import warn
from meshcodec_core.host.work import Floats

from .. import register
from ..command import scene_parser
from ..jobs.steps import finish
from ..scene.conventions import scene_fps
from ..scene.frames import FrameRange
from ..scene.keys import curves_of
from ..scene.reading.labels import labelled
from ..scene.reading.sampling import sample_into
from ..scene_flags import chosen_objects
from .ogawa import survey
from .operators import call, empty_scene, set_fps
from .rates import rate_of, share_on_frames, snapped

_FIRST_GUESS = 24
_BLENDERS_OWN = {"meshtype", "blender:resolution", ".Pref", "Pref"}  # what its exporter adds for its importer
_NOUNS = {"CAMERA": "camera", "LIGHT": "light", "ARMATURE": "skeleton"}


def read(path: Path, folder: Path, names: Sequence[str], limits: Limits) -> list[FrameSource]:
    """The frames lie in `folder`. With `names`, only those objects."""
    register()
    if path.suffix.lower() == ".blend":
        span, lost = _open_blend(path)
    else:
        frames = _IMPORTERS[path.suffix.lower()](path, limits)
        span, lost = _span_of(frames), list(_not_sampled(frames))
    limits.check(frames=int(span.end - span.start) + 1)
    objects = chosen_objects(scene_parser().parse_args([f"--object={name}" for name in names]))
    sources = finish(sample_into(folder, objects, span))
    if path.suffix.lower() == ".abc":
        lost += _passed_over(path, sources, limits)
    if bpy.app.autoexec_fail:
        lost.append("what the file's scripts and Python drivers do, as they are not run")
    if lost:
        warn(f"{path.name}: left out {', '.join(lost)}")
    return [labelled(sources[0], {}, lost), *sources[1:]]


def _open_blend(path: Path) -> tuple[FrameRange, list[str]]:
    call("wm.open_mainfile", "a .blend file", filepath=str(path), load_ui=False, use_scripts=False)
    scene = bpy.context.scene
    lost = ["the rest of the .blend file, such as its rigs, modifiers, shaders and cameras"]
    return FrameRange(scene.frame_start, scene.frame_end, 1), lost


def _import_alembic(path: Path, limits: Limits) -> Floats:
    seconds = survey(path, limits).seconds
    scene = empty_scene(rate_of(seconds))
    options = {"as_background_job": False, "set_frame_range": False, "validate_meshes": True}
    call("wm.alembic_import", "Alembic", filepath=str(path), **options)
    return seconds * scene_fps(scene)


def _passed_over(path: Path, sources: Sequence[FrameSource], limits: Limits) -> list[str]:
    """What the importer leaves in an Alembic file without a word."""
    found, surfaces = survey(path, limits), [source.first for source in sources]
    kept = {name for one in surfaces for name in (*one.attributes, *one.uv_maps, *one.colors)}
    lost = [f'the Alembic property "{name}"' for name in found.properties if name not in kept | _BLENDERS_OWN]
    return lost + ["the visibility"] * found.hides


def _import_fbx(path: Path, limits: Limits) -> Floats:
    """The importer takes the frame rate from the file, but some versions place the keys by its nearest whole number."""
    scene = empty_scene(_FIRST_GUESS)
    call("import_scene.fbx", "FBX", filepath=str(path), anim_offset=0, use_image_search=False)
    frames = _keyed_frames()
    _scale_keys(min(1, 1 / scene.render.fps_base, key=lambda by: np.abs(frames * by - (frames * by).round()).sum()))
    return _keyed_frames()


def _import_gltf(path: Path, limits: Limits) -> Floats:
    """The file has only seconds, so its keys are moved to the frames of the rate that they turn out to have."""
    scene = empty_scene(_FIRST_GUESS)
    call("import_scene.gltf", "glTF", filepath=str(path), disable_bone_shape=True, import_pack_images=False)
    fps = rate_of(_keyed_frames() / _FIRST_GUESS)
    set_fps(scene, fps)
    _scale_keys(fps / _FIRST_GUESS)
    return _keyed_frames()


_IMPORTERS = {".abc": _import_alembic, ".fbx": _import_fbx, ".glb": _import_gltf, ".gltf": _import_gltf}


def _players() -> list[Any]:
    """The animation data of all that an importer can animate."""
    return [one.animation_data for one in (*bpy.data.objects, *bpy.data.shape_keys) if one.animation_data]


def _first_clip() -> list[bpy.types.FCurve]:
    """The importers leave that one playing, and put the others on NLA tracks."""
    for player in _players():
        for track in list(player.nla_tracks):
            player.nla_tracks.remove(track)
    return list(dict.fromkeys(curve for player in _players() for curve in curves_of(player.id_data)))


def _scale_keys(factor: float) -> None:
    for curve in _first_clip():
        for part in "co", "handle_left", "handle_right":
            points = _points(curve, part)
            points[:, 0] = snapped(points[:, 0] * factor)
            curve.keyframe_points.foreach_set(part, points.ravel())
        curve.id_data.update_tag()


def _points(curve: bpy.types.FCurve, part: str) -> Floats:
    points = np.empty((len(curve.keyframe_points), 2), np.float32)
    curve.keyframe_points.foreach_get(part, points.ravel())
    return points


def _keyed_frames() -> Floats:
    return np.unique(np.concatenate([np.zeros(0), *(_points(curve, "co")[:, 0] for curve in _first_clip())]))


def _span_of(frames: Floats) -> FrameRange:
    if not len(frames):
        return FrameRange(1, 1, 1)
    start = float(snapped(frames[0]))
    return FrameRange(start, start + math.ceil(snapped(frames[-1] - start)), 1)


def _not_sampled(frames: Floats) -> Iterator[str]:
    for one in bpy.data.objects:
        if one.type in _NOUNS:
            yield f'the {_NOUNS[one.type]} "{one.name}"'
    yield from (f'the texture "{image.name}"' for image in bpy.data.images if image.type == "IMAGE")
    playing = {player.action for player in _players()}
    if any(action not in playing for action in bpy.data.actions):
        yield "the animation clips after the first"
    if len(frames) and share_on_frames(frames) < 1:
        yield "the samples between frames"
