"""What belongs to a whole object plays through keyframes: its transform, its visibility and its properties."""

import bpy
import numpy as np

from meshcodec_core import FrameSource
from meshcodec_core.host.work import TRANSFORM, VISIBLE, Floats

from .fcurves import Curves
from .poses import Poses, quaternions
from .timing import Timing

_NOISE = 1e-6  # a rotation or scale that varies by less than this share does so only by rounding
_LONGEST_NAME = 63  # bytes, for a custom property


def key_object(target: bpy.types.Object, source: FrameSource, poses: Poses | None, timing: Timing) -> None:
    """Attributes of the OBJECT domain that have no other meaning become custom properties."""
    curves, frames = Curves(target, target.name, timing.loop), timing.frames(source.frame_count)
    samples = np.arange(len(frames)) % source.frame_count
    if poses:
        _key_transform(target, curves, frames, Poses(*(part[samples % len(part)] for part in poses)))
    for name, attribute in source.first.attributes.items():
        if attribute.domain != "OBJECT" or name == TRANSFORM:
            continue
        values = source.read_attribute(name, 0, source.frame_count)[samples, 0]
        if name == VISIBLE:
            target.hide_render = not values[0]
            for path in ("hide_render", "hide_viewport"):
                curves.add_changes(path, frames, ~values)
        else:
            key = name.encode()[:_LONGEST_NAME].decode(errors="ignore")
            target[key] = values[0].ravel().tolist() if values.ndim > 1 else values[0].item()
            curves.add_changes(f'["{bpy.utils.escape_identifier(key)}"]', frames, values)


def add_take(target: bpy.types.Object, frames: Floats) -> None:
    """By default, Blender's FBX exporter writes shape key animation only during an action of the object itself.

    So give it one that moves nothing. The property's name is unique, or the action would count for other objects too.
    """
    if target.animation_data is None:
        name = f"FBX Take {len(bpy.data.actions)}"
        target[name] = 0.0
        target.id_properties_ui(name).update(description="Its keyframes make FBX export the shape keys' animation")
        Curves(target, f"{target.name} Take").add(f'["{name}"]', frames[[0, -1]], [0, 1])


def transform_channels(poses: Poses) -> dict[str, Floats]:
    return {
        "location": poses.locations,
        "rotation_quaternion": _steadied(quaternions(poses.rotations)),
        "scale": _steadied(poses.scales),
    }


def _key_transform(target: bpy.types.Object, curves: Curves, frames: Floats, poses: Poses) -> None:
    target.rotation_mode = "QUATERNION"
    for path, values in transform_channels(poses).items():
        setattr(target, path, values[0])
        curves.add_changes(path, frames, values.astype(np.float32))


def _steadied(values: Floats) -> Floats:
    return np.where(np.ptp(values, axis=0) < _NOISE * np.abs(values).max(), values[0], values)
