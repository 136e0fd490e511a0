"""Play the scene, and write each object's evaluated mesh, in world space, to a file frame by frame."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, cast

import bpy
import numpy as np

from meshcodec_core import Animation, FrameSource, InputError
from meshcodec_core.host.work import Floats, Ints, Spool, Tape

from ...jobs.steps import Step, Steps, warn
from ..attributes import read_corners, read_edges, read_positions
from ..conventions import Y_UP_TO_Z_UP, scene_fps, scene_unit_scale
from ..state import evaluating, go_to, in_object_mode, keeping_playhead
from .mesh import read_surface, turned_over
from .simulations import playback_order


class FrameRange(NamedTuple):
    """Both ends are included."""

    start: float
    end: float
    step: float

    def frames(self) -> list[float]:
        if not (self.start <= self.end and self.step > 0):
            raise InputError(f"there are no frames from {self.start:g} to {self.end:g} in steps of {self.step:g}")
        count = math.floor((self.end - self.start) / self.step + 1e-6) + 1
        return [round(self.start + index * float(self.step), 6) for index in range(count)]


def sample_into(
    folder: Path, objects: Sequence[bpy.types.Object], span: FrameRange, y_up: bool = False
) -> Steps[list[FrameSource]]:
    """The objects' animations, whose frames lie in a file in `folder`. Only one frame is in memory at a time."""
    scene, frames = bpy.context.scene, span.frames()
    with in_object_mode(), keeping_playhead(scene), evaluating(objects), Spool(folder / "sampled") as spool:
        visits = playback_order(scene, frames)
        recorders: list[tuple[_Recorder, Tape]] = []
        for done, (frame, wanted) in enumerate(visits):
            yield Step(f"{'Sampling' if wanted else 'Simulating'} frame {frame:g}", done / len(visits))
            go_to(scene, frame)
            if not wanted:
                continue
            if not recorders:
                recorders = [(_Recorder(source, span, y_up), spool.tape()) for source in objects]
                _warn_of_instances(objects)
            for recorder, tape in recorders:
                tape.append(recorder.positions(frame)[0])
    return [FrameSource(recorder.first, len(frames), tape) for recorder, tape in recorders]


class _Recorder:
    """One object as it is on the first frame, to which every later frame is held."""

    def __init__(self, source: bpy.types.Object, span: FrameRange, y_up: bool) -> None:
        self._source, self._start = source, span.start
        self._axes = Y_UP_TO_Z_UP.T if y_up else np.eye(4)
        evaluated, mesh = self._evaluate(span.start)
        if not mesh.vertices:
            raise InputError(f'"{source.name}" has no vertices at frame {span.start:g}')
        surface = read_surface(evaluated, mesh)
        self._has_loose_edges = len(surface.loose_edges) > 0
        self._counts, self._links = _counts(mesh), self._read_links(mesh)
        self._mirrored = evaluated.matrix_world.is_negative
        self._warned_of_mirroring = False
        scene = bpy.context.scene
        self.first: Animation = (turned_over(surface) if self._mirrored else surface).replace(
            positions=self.positions(span.start),
            fps=scene_fps(scene),
            frame_start=span.start,
            frame_step=span.step,
            unit_scale=scene_unit_scale(scene),
            up_axis="Y" if y_up else "Z",
        )
        _warn_of_omissions(source, mesh)

    def positions(self, frame: float) -> Floats:
        """(1, vertices, 3) in world space, on the frame that the scene now shows."""
        evaluated, mesh = self._evaluate(frame)
        self._check_topology(mesh, frame)
        if evaluated.matrix_world.is_negative != self._mirrored and not self._warned_of_mirroring:
            warn(f'the scale of "{evaluated.name}" changes sign at frame {frame:g}, which turns its faces inside out')
            self._warned_of_mirroring = True
        matrix = (self._axes @ np.array(evaluated.matrix_world)).astype(np.float32)
        with np.errstate(invalid="ignore", over="ignore"):
            world = read_positions(mesh) @ np.ascontiguousarray(matrix[:3, :3].T) + matrix[:3, 3]
        if not np.isfinite(world).all():
            vertex = np.argmin(np.isfinite(world).all(axis=1))
            raise InputError(f'vertex {vertex} of "{evaluated.name}" is NaN or infinite at frame {frame:g}')
        return world[None]

    def _evaluate(self, frame: float) -> tuple[bpy.types.Object, bpy.types.Mesh]:
        evaluated = self._source.evaluated_get(bpy.context.evaluated_depsgraph_get())
        if not evaluated.is_evaluated or evaluated.hide_viewport:
            raise InputError(f'"{evaluated.name}" is disabled in viewports at frame {frame:g}, so it cannot be sampled')
        return evaluated, cast(bpy.types.Mesh, evaluated.data)

    def _read_links(self, mesh: bpy.types.Mesh) -> Ints:
        corners = read_corners(mesh)
        return np.concatenate([corners, read_edges(mesh).ravel()]) if self._has_loose_edges else corners

    def _check_topology(self, mesh: bpy.types.Mesh, frame: float) -> None:
        counts = _counts(mesh)
        if counts[0] != self._counts[0]:
            change = f"{counts[0]:,} vertices at frame {frame:g} but {self._counts[0]:,} at frame {self._start:g}"
        elif counts != self._counts or not np.array_equal(self._read_links(mesh), self._links):
            change = f"other faces or edges at frame {frame:g} than at frame {self._start:g}"
        else:
            return
        raise InputError(f'"{self._source.name}" has {change}; the topology must not change')


def _counts(mesh: bpy.types.Mesh) -> tuple[int, int, int]:
    return len(mesh.vertices), len(mesh.edges), len(mesh.polygons)


def _warn_of_omissions(source: bpy.types.Object, mesh: bpy.types.Mesh) -> None:
    for modifier in source.modifiers:
        if modifier.show_render and not modifier.show_viewport:
            warn(f'the modifier "{modifier.name}" of "{source.name}" is off in viewports, so it is left out')
    if mesh.has_custom_normals:
        warn(f'the custom normals of "{source.name}" are not stored; smooth faces and sharp edges are')


def _warn_of_instances(objects: Sequence[bpy.types.Object]) -> None:
    instances = bpy.context.evaluated_depsgraph_get().object_instances
    parents = {instance.parent.original for instance in instances if instance.is_instance}
    for source in objects:
        if source in parents:
            warn(f'the instances on "{source.name}" are left out; a Realize Instances node makes them part of the mesh')
