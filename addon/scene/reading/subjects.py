"""One object as it is sampled: its place and visibility, and each kind of geometry that it shows."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from meshcodec_core import Attribute, FrameSource, InputError
from meshcodec_core.host.work import TRANSFORM, VISIBLE, Floats, InWorld, Rigid, Spool, carried, described, reader_of

from ..keys import curves_on
from ..state import go_to
from .census import Shown
from .instances import Instances
from .places import is_mirroring
from .recording import Recording
from .rest import Rest
from .snapshots import KINDS, Kind, Reader, Snapshot
from .taps import nested_attributes
from .topology import TopologyError
from .unstored import unstored_of

_ORDER = ("MESH", "CURVES", "POINTS", "INSTANCES")
_NOTHING = np.zeros((0, 3), np.float32)


@dataclass(frozen=True)
class Take:
    """What all the objects of one sampling share."""

    frames: list[float]
    folder: Path
    spool: Spool
    reader: Reader
    axes: Floats
    """(4, 4) turns the world."""


class Subject:
    def __init__(self, source: bpy.types.Object, matrices: Floats, take: Take, tap: bpy.types.Object | None) -> None:
        """`matrices` (frames, 4, 4) gets the transform of each frame before that is recorded."""
        self.source, self.tap, self._take, self._matrices = source, tap, take, matrices[:, None]
        self.omissions: dict[str, None] = dict.fromkeys(unstored_of(source))
        self.refusals: dict[str, TopologyError] = {}
        """The kinds whose topology changed. That of a mesh object's own mesh is raised instead."""
        self._recordings: dict[Kind, Recording] = {}
        self._instances: Instances | None = None
        self._most_nested = 0, take.frames[0]
        """The largest count of instances within instances, and its last frame."""
        self._visible = np.ones((len(take.frames), 1), bool)
        self._has_keyed_visibility = bool(curves_on(source, "hide_render"))
        self._own_kind, self._uid = KINDS.get(type(source.data)), source.session_uid
        self._is_plain = source.type == "MESH" and not (tap or source.is_instancer or source.particle_systems)

    def may_show_more(self, graph: bpy.types.Depsgraph) -> bool:
        """Than its own data. Asking Blender what it shows takes as long as the whole scene has instances."""
        if self._is_plain:
            return False
        evaluated: Any = self.source.evaluated_get(graph)
        if self.source.type != "MESH" or evaluated.is_instancer or self.source.particle_systems:
            return True
        if not hasattr(evaluated, "evaluated_geometry"):
            return True
        made = evaluated.evaluated_geometry()
        return any((made.pointcloud, made.curves, made.volume, made.grease_pencil, made.instance_references()))

    def record(
        self, graph: bpy.types.Depsgraph, index: int, changed: Collection[int], census: Mapping[Any, Shown]
    ) -> None:
        """Frame `index`, which the scene now shows. Geometry is read only if the object is among the `changed`."""
        frame, shown = self._take.frames[index], census.get(self.source) if census else None
        if self._has_keyed_visibility:
            self._visible[index] = not self.source.evaluated_get(graph).hide_render
        if not index or self._uid in changed:
            self._record_parts(self._parts(graph, shown), index, frame)
        if shown:
            self.omissions |= shown.omissions
            self._record_instances(shown, census.get(self.tap), index, frame)

    def note_nested_attributes(self) -> None:
        """Only the outermost instances' are stored. Call this once all frames are recorded."""
        count, frame = self._most_nested
        if count and self._instances:
            go_to(bpy.context.scene, frame)
            skipped: list[str] = []
            lost = [name for name in nested_attributes(self.source) if self._take.reader.wants(name, skipped)]
            phrases = [*skipped, *map(described, lost)]
            self.omissions |= dict.fromkeys(f"{phrase}, on instances within instances" for phrase in phrases)

    def finish(self, rests: Mapping[bpy.types.Object, Rest], render: bool) -> list[FrameSource]:
        """In world space, the mesh first. They have no names yet."""
        collapsed = np.linalg.matrix_rank(self._matrices[0, 0, :3, :3]) < 3
        sources = [
            self._in_world(one.finish(rests[self.source] if kind == "MESH" else Rest(), collapsed), one.deforms)
            for kind, one in self._recordings.items()
        ]
        if (self._instances or self.source.particle_systems) and not self.source.show_instancer_for_render:
            if render and self._instances:
                sources = [one for one in sources if one.first.kind != self._own_kind]
            elif self._own_kind in self._recordings:
                self.omissions["that renders hide the instancer itself"] = None
        sources += [self._instances.finish(rests)] if self._instances else []
        return sorted(map(self._with_object_attributes, sources), key=lambda one: _ORDER.index(one.first.kind))

    def _parts(self, graph: bpy.types.Depsgraph, shown: Shown | None) -> dict[Kind, Snapshot]:
        evaluated = self.source.evaluated_get(graph)
        if not evaluated.is_evaluated:
            raise InputError(f'Blender does not evaluate "{evaluated.name}", so it cannot be sampled')
        parts = dict(shown.parts) if shown else {}
        if self._own_kind and type(evaluated.data) in KINDS:
            own = self._take.reader.read(evaluated, self.source)
            parts[own.kind] = own
        if self.tap and self.source.type in ("MESH", "POINTCLOUD"):
            parts["CURVES"] = self._take.reader.read(self.tap.evaluated_get(graph), self.tap)
        return {kind: one for kind, one in parts.items() if len(one.positions)}

    def _record_parts(self, parts: dict[Kind, Snapshot], index: int, frame: float) -> None:
        take = self._take
        for kind in [kind for kind in {**self._recordings, **parts} if kind not in self.refusals]:
            empty = Snapshot(kind, _NOTHING)
            if kind not in self._recordings:
                first = empty if index else parts[kind]
                mirrored = bool(is_mirroring(self._matrices[0, 0]))
                self._recordings[kind] = Recording(
                    self.source, first, take.frames[0], len(take.frames), take.spool, mirrored
                )
            try:
                self._recordings[kind].put(parts.get(kind, empty), index, frame)
            except TopologyError as error:
                if kind == self.source.type == "MESH":
                    raise
                self.refusals[kind] = error
                del self._recordings[kind]

    def _record_instances(self, shown: Shown, tapped: Shown | None, index: int, frame: float) -> None:
        if not shown.shapes or "INSTANCES" in self.refusals:
            return
        take = self._take
        self._most_nested = max(self._most_nested, (int(np.count_nonzero(shown.outermost_levels > 0)), frame))
        self._instances = self._instances or Instances(self.source, len(take.frames), take.spool, take.folder)
        try:
            self._instances.append(shown, take.axes, tapped.parts.get("POINTS") if tapped else None, index, frame)
        except TopologyError as error:
            self.refusals["INSTANCES"], self._instances = error, None

    def _in_world(self, source: FrameSource, deforms: bool) -> FrameSource:
        matrices, local = self._matrices, source.first.positions[0]
        if (matrices == np.eye(4)).all():
            return source
        is_rigid = _changes(matrices) and not deforms
        return replace(
            source,
            first=source.first.replace(positions=carried(local, matrices[:1])),
            read=InWorld(source.read, reader_of(matrices)),
            rigid=Rigid(np.zeros(len(local), np.int32), local, reader_of(matrices[:, :, :3])) if is_rigid else None,
        )

    def _with_object_attributes(self, source: FrameSource) -> FrameSource:
        plain: dict[str, tuple[Any, Any]] = {TRANSFORM: (self._matrices, np.eye(4)), VISIBLE: (self._visible, True)}
        tracks = {name: values for name, (values, usual) in plain.items() if (values != usual).any()}
        readers = {name: reader_of(values) for name, values in tracks.items() if _changes(values)}
        own = {name: Attribute(one[:1] if name in readers else one[0], "OBJECT") for name, one in tracks.items()}
        first = source.first.replace(attributes=source.first.attributes | own)
        return replace(source, first=first, attributes={**source.attributes, **readers})


def _changes(frames: NDArray[Any]) -> bool:
    return bool((frames != frames[0]).any())
