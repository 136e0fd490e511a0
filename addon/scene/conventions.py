"""A scene's axes, frame rate and unit, as a file states them."""

import bpy
import numpy as np

from ..settings import as_typed

Y_UP_TO_Z_UP = np.array([[1.0, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0], [0, 0, 0, 1]])


def scene_fps(scene: bpy.types.Scene) -> float:
    return scene.render.fps / as_typed(scene.render.fps_base)


def scene_unit_scale(scene: bpy.types.Scene) -> float:
    return as_typed(scene.unit_settings.scale_length)
