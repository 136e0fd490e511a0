"""What an import's options come to for one animation: when it plays, and where."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import bpy
import numpy as np

from meshcodec_core import Animation, FrameSource, MeshCodecError, open_frames
from meshcodec_core.host import PRESETS, warn
from meshcodec_core.host.work import Floats

from ...jobs.tasks import accuracies, accuracy
from ...jobs.workspace import user_path
from ..conventions import Y_UP_TO_Z_UP, scene_fps, scene_unit_scale
from ..playback.timing import Timing
from ..state import time_stretch
from .spaces import blender_extras

_DEFAULT_TOLERANCE = 0.005  # of the first frame's diagonal
STANDARD = PRESETS["standard"]
_STATE_FPS = (".mcodec", ".npz", ".mdd")
_STATE_UNITS = (".mcodec", ".npz")

Target: TypeAlias = tuple[float, float | None]
"""A tolerance, and a normal error in degrees or None for any."""


@dataclass(frozen=True)
class ImportOptions:
    """The properties of the import operator, whose tooltips explain them."""

    path: Path
    mode: str
    tolerance: float
    frame_start: float | None
    speed: float
    loop: bool
    retime: bool
    up_axis: str
    scale: float
    onto: str
    local_space: bool
    rigid: bool
    own_collections: bool

    def timing(self, source: FrameSource) -> Timing:
        """In the frames of actions and caches, which Time Stretching sets apart from the scene's."""
        first, scene = source.first, bpy.context.scene
        step, fps, stretch = first.frame_step / self.speed, scene_fps(scene), time_stretch(scene)
        if self.retime:
            step *= fps / first.fps
        elif abs(first.fps / fps - 1) > 1e-4 and self.path.suffix.lower() in _STATE_FPS:
            warn(
                f"{self.path.name} is at {first.fps:.5g} fps and the scene at {fps:.5g}. It plays frame for frame; "
                "import it with Retime to keep its duration"
            )
        timing = Timing(first.frame_start if self.frame_start is None else self.frame_start, step, self.loop)
        if blender_extras(source).get("time_stretch", 1) != 1:  # its samples are stretched already
            return timing.scaled(1 / stretch)
        if stretch != 1 and not (np.isclose(self.speed, stretch) and self.frame_start is not None):
            warn(
                "the scene's Time Stretching applies to the import too; "
                f"a Speed of {stretch:g} and a Start of {first.frame_start / stretch:g} make up for it"
            )
        return timing

    def placement(self, first: Animation) -> Floats:
        """(1, 4, 4) from the file's axes and size to the scene's."""
        scale = first.unit_scale / scene_unit_scale(bpy.context.scene)
        if abs(scale - 1) > 1e-4 and self.scale == 1 and self.path.suffix.lower() in _STATE_UNITS:
            warn(
                f"{self.path.name} has another unit scale than the scene. "
                f"Import it with Scale {scale:g} to keep its real size"
            )
        up_axis = first.up_axis if self.up_axis == "AUTO" else self.up_axis
        return (np.diag([self.scale] * 3 + [1]) @ (Y_UP_TO_Z_UP if up_axis == "Y" else np.eye(4)))[None]

    def tolerance_for(self, first: Animation) -> float:
        return self.tolerance or _default_tolerance(first) * self.scale

    def target(self, source: FrameSource, index: int) -> Target:
        """For nodes. Unless a tolerance is given, the file's object at `index` keeps its accuracy and its shading."""
        if self.tolerance:
            return self.tolerance, None
        error, turn = self._stated[index] if self._stated else (None, None)
        if error is None:
            error, turn = STANDARD.percent / 100 * _size(source.first), STANDARD.degrees
        return error * self.scale, turn

    @cached_property
    def _stated(self) -> list[tuple[float | None, float | None]]:
        return accuracies(self.path)


def suggested_tolerance(filepath: str) -> float:
    """The accuracy of a compressed file, or the default for any other. 0 if it cannot be read."""
    try:
        path = user_path(filepath)
        return 0.0 if path.is_dir() else accuracy(path) or _default_tolerance(open_frames(path).first)
    except (MeshCodecError, OSError):
        return 0.0


def _default_tolerance(first: Animation) -> float:
    return _DEFAULT_TOLERANCE * _size(first)


def _size(first: Animation) -> float:
    return float(np.linalg.norm(np.ptp(first.positions[0], axis=0))) or 1.0
