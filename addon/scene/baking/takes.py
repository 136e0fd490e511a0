"""What each object shows before its live modifiers, as it is sampled for a bake."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from meshcodec_core import FrameSource
from meshcodec_core.host.work import Floats, InWorld

from ...jobs.steps import Steps
from ..building.faces import turned_back
from ..building.spaces import transforms_of
from ..frames import FrameRange
from ..omissions import OF_MATERIALS, OF_OBJECTS
from ..playback.timing import Timing
from ..reading.dependencies import Dependencies
from ..reading.rendering import Evaluation
from ..reading.sampling import sample_into
from ..reading.snapshots import KINDS
from ..state import Overrides, evaluating, go_to, keeping_playhead, keeping_selection, time_stretch
from . import stack


@dataclass(frozen=True)
class Sampler:
    folder: Path
    span: FrameRange
    render: bool
    skip_attributes: Sequence[str]
    vertex_group: str | None = None

    @property
    def timing(self) -> Timing:
        return Timing(self.span.start, self.span.step).scaled(1 / time_stretch(bpy.context.scene))

    def sample(
        self, objects: Sequence[bpy.types.Object], hidden: Callable[[Any], list[Any]]
    ) -> Steps[dict[Any, list[FrameSource]]]:
        """The animations of each object without its `hidden` modifiers, and without instances that stay live."""
        with Overrides() as overrides:
            _uncover(objects, hidden, overrides)
            folder = Path(tempfile.mkdtemp(dir=self.folder))
            sources = yield from sample_into(
                folder,
                objects,
                self.span,
                render=self.render,
                skip_attributes=self.skip_attributes,
                vertex_group=self.vertex_group,
                staying=[*OF_MATERIALS, OF_OBJECTS],
            )
        found: dict[str, list[FrameSource]] = {one.name: [] for one in objects}
        for source in sources:
            found[source.first.name if source.first.name in found else source.first.parents[0]].append(source)
        return {one: found[one.name] for one in objects}

    def stills(self, objects: Sequence[Any], hidden: Callable[[Any], list[Any]]) -> dict[Any, Any]:
        """New data for each object, as its modifiers make it. That has all that Blender has, rounded nowhere."""
        scene = bpy.context.scene
        with keeping_selection(), evaluating(objects), Overrides() as overrides, keeping_playhead(scene):
            _uncover(objects, hidden, overrides)
            evaluation = Evaluation(self.render, objects, Dependencies(scene, objects), overrides)
            evaluation.before_frame()
            go_to(scene, self.span.start)
            evaluation.after_frame(is_sampled=False)
            graph = bpy.context.evaluated_depsgraph_get()
            return {one: _copy_of(one.evaluated_get(graph), graph) for one in objects}


@dataclass(frozen=True, eq=False)
class Take:
    target: Any
    sources: list[FrameSource]
    """In world space: one for each kind of geometry that it shows."""
    live: list[Any]
    """The modifiers that were off as it was sampled, and that stay."""
    replaced: list[Any]

    @cached_property
    def own(self) -> FrameSource | None:
        """The source of the kind that the object's data holds."""
        return next((one for one in self.sources if one.first.kind == KINDS.get(type(self.target.data))), None)

    @cached_property
    def world(self) -> Floats:
        """(1 or frames, 4, 4)"""
        return transforms_of(self.sources[0])

    @cached_property
    def plays(self) -> bool:
        """Whether the geometry changes in the object's own space."""
        return bool(self.replaced or stack.may_deform(self.target)) and any(map(_changes, self.sources))

    def local(self) -> FrameSource:
        """`own` as it was before the transform, which need not be one that can be inverted."""
        assert self.own
        read = _unmoved(self.own)
        source = replace(self.own, first=self.own.first.replace(positions=read(0, 1)), read=read, rigid=None)
        return turned_back(source) if np.linalg.det(self.world[0]) < 0 else source


def take_all(sampler: Sampler, objects: Sequence[Any], live_modifiers: bool) -> Steps[list[Take]]:
    """An object whose finished surface others need is sampled after them, in a round of its own."""
    live = {one: stack.trailing(one) if live_modifiers and stack.may_deform(one) else [] for one in objects}
    found: dict[Any, list[FrameSource]] = {}
    while waiting := [one for one in objects if one not in found]:
        dependencies = Dependencies(bpy.context.scene, waiting)
        is_covered = {one: bool(live[one] or stack.particle_systems(one)) for one in waiting}
        ready = [one for one in waiting if not (is_covered[one] and dependencies.needs_surface_of(one))]
        found |= yield from sampler.sample(ready or waiting, live.__getitem__)
    return [
        Take(one, found[one], live[one], stack.replaced(one) + ([] if live_modifiers else stack.trailing(one)))
        for one in objects
        if found[one]
    ]


def _uncover(objects: Sequence[Any], hidden: Callable[[Any], list[Any]], overrides: Overrides) -> None:
    for one in objects:
        overrides.set(one, "instance_type", "NONE")
        for modifier in [*hidden(one), *stack.particle_systems(one)]:
            overrides.hold(modifier, "show_viewport", False)
            overrides.hold(modifier, "show_render", False)


def _copy_of(evaluated: Any, graph: bpy.types.Depsgraph) -> Any:
    if evaluated.type != "MESH":
        return evaluated.data.copy()
    return bpy.data.meshes.new_from_object(evaluated, preserve_all_data_layers=True, depsgraph=graph)


def _unmoved(source: FrameSource) -> Any:
    return source.read.local if isinstance(source.read, InWorld) else source.read


def _changes(source: FrameSource) -> bool:
    animated = any(source.first.attributes[name].domain != "OBJECT" for name in source.attributes)
    return animated or getattr(_unmoved(source), "changes", True)
