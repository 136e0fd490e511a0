"""One object as it is sampled: its place and visibility, and each kind of geometry that it shows."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from meshcodec_core import Attribute, FrameSource, InputError
from meshcodec_core.host.work import TRANSFORM, VISIBLE, Floats, InWorld, Read, Rigid, Spool, TopRows, carried

from ...jobs.steps import warn
from ..keys import curves_on
from .census import OTHER_GEOMETRY, Shown
from .instances import Instances
from .recording import Recording
from .rest import Rest
from .snapshots import KINDS, Kind, Reader, Snapshot
from .topology import TopologyError

_ORDER = ("MESH", "CURVES", "POINTS", "INSTANCES")
_NOTHING = np.zeros((0, 3), np.float32)


@dataclass(frozen=True)
class Take:
    """What all the objects of one sampling share."""

    frames: list[float]
    folder: Path
    spool: Spool
    reader: Reader
    axes: Floats | None
    """(4, 4) turns the world, if it is to be turned."""


class Subject:
    def __init__(self, source: bpy.types.Object, take: Take, tap: bpy.types.Object | None) -> None:
        self.source, self.tap, self._take = source, tap, take
        self.omissions: dict[str, None] = dict.fromkeys(_never_stored(source))
        self.refusals: dict[str, TopologyError] = {}
        """The kinds whose topology changed. That of a mesh object's own mesh is raised instead."""
        self._recordings: dict[Kind, Recording] = {}
        self._instances: Instances | None = None
        self._transforms, self._visible = take.spool.tape(), take.spool.tape()
        self._has_keyed_visibility = bool(curves_on(source, "hide_render"))
        self._own_kind, self._uid = KINDS.get(type(source.data)), source.session_uid
        self._is_plain = source.type == "MESH" and not (tap or source.is_instancer or source.particle_systems)
        self._first: tuple[Floats, bool, bool] = np.eye(4, dtype=np.float32), False, True
        """The first frame's transform, whether that mirrors, and whether the object renders."""
        self._has_flipped = False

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
        evaluated, frame = self.source.evaluated_get(graph), self._take.frames[index]
        if not evaluated.is_evaluated:
            raise InputError(f'Blender does not evaluate "{evaluated.name}" at frame {frame:g}')
        self._record_place(evaluated, index, frame)
        shown = census.get(self.source)
        if index and self._uid not in changed:
            for recording in self._recordings.values():
                recording.repeat()
        else:
            self._record_parts(self._parts(graph, evaluated, shown), index, frame)
        if shown:
            self.omissions |= shown.omissions
            self._record_instances(shown, census.get(self.tap), index, frame)

    def finish(self, rests: Mapping[bpy.types.Object, Rest], render: bool) -> list[FrameSource]:
        """In world space, the mesh first. They have no names yet."""
        collapsed = np.linalg.matrix_rank(self._first[0][:3, :3]) < 3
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

    def _record_place(self, evaluated: bpy.types.Object, index: int, frame: float) -> None:
        world, renders = evaluated.matrix_world, not evaluated.hide_render
        matrix: Floats = np.array(world, np.float32)
        if self._take.axes is not None:
            matrix = self._take.axes @ matrix
        if not np.isfinite(matrix).all():
            raise InputError(f'the transform of "{evaluated.name}" is NaN or infinite at frame {frame:g}')
        if not index:
            self._first = matrix, world.is_negative, renders
        elif world.is_negative != self._first[1] and not self._has_flipped:
            warn(f'the scale of "{evaluated.name}" changes sign at frame {frame:g}, which turns its faces inside out')
            self._has_flipped = True
        self._transforms.append(matrix[None])
        if self._has_keyed_visibility:
            self._visible.append(np.array([renders]))

    def _parts(self, graph: bpy.types.Depsgraph, evaluated: Any, shown: Shown | None) -> dict[Kind, Snapshot]:
        parts = dict(shown.parts) if shown else {}
        if self._own_kind and type(evaluated.data) in KINDS:
            own = self._take.reader.read(evaluated, self.source)
            parts[own.kind] = own
        if self.tap and self.source.type == "MESH":
            parts["CURVES"] = self._take.reader.read(self.tap.evaluated_get(graph), self.tap)
        return {kind: one for kind, one in parts.items() if len(one.positions)}

    def _record_parts(self, parts: dict[Kind, Snapshot], index: int, frame: float) -> None:
        take = self._take
        for kind in [kind for kind in {**self._recordings, **parts} if kind not in self.refusals]:
            empty = Snapshot(kind, _NOTHING)
            if kind not in self._recordings:
                first = empty if index else parts[kind]
                self._recordings[kind] = Recording(
                    self.source, first, take.frames[0], len(take.frames), take.spool, self._first[1]
                )
            try:
                self._recordings[kind].append(parts.get(kind, empty), frame)
            except TopologyError as error:
                if kind == self.source.type == "MESH":
                    raise
                self.refusals[kind] = error
                del self._recordings[kind]

    def _record_instances(self, shown: Shown, tapped: Shown | None, index: int, frame: float) -> None:
        if not shown.shapes or "INSTANCES" in self.refusals:
            return
        take = self._take
        self._instances = self._instances or Instances(self.source, len(take.frames), take.spool, take.folder)
        axes = np.eye(4) if take.axes is None else take.axes
        try:
            self._instances.append(shown, axes, tapped.parts.get("POINTS") if tapped else None, index, frame)
        except TopologyError as error:
            self.refusals["INSTANCES"], self._instances = error, None

    @property
    def _is_placed(self) -> bool:
        return self._transforms.changes or not np.array_equal(self._first[0], np.eye(4))

    def _in_world(self, source: FrameSource, deforms: bool) -> FrameSource:
        if not self._is_placed:
            return source
        local = source.first.positions[0]
        first = source.first.replace(positions=carried(local, self._first[0][None, None]))
        is_rigid = self._transforms.changes and not deforms
        rigid = Rigid(np.zeros(len(local), np.int32), local, TopRows(self._transforms)) if is_rigid else None
        return replace(source, first=first, read=InWorld(source.read, self._transforms), rigid=rigid)

    def _with_object_attributes(self, source: FrameSource) -> FrameSource:
        matrix, _, renders = self._first
        tracks = {TRANSFORM: (matrix[None], self._transforms)} if self._is_placed else {}
        if self._has_keyed_visibility and (self._visible.changes or not renders):
            tracks[VISIBLE] = np.array([renders]), self._visible
        readers: dict[str, Read] = {name: tape for name, (_, tape) in tracks.items() if tape.changes}
        own = {name: Attribute(one[None] if name in readers else one, "OBJECT") for name, (one, _) in tracks.items()}
        first = source.first.replace(attributes=source.first.attributes | own)
        return replace(source, first=first, attributes={**source.attributes, **readers})


def _never_stored(source: bpy.types.Object) -> list[str]:
    phrases = [f"the {OTHER_GEOMETRY[source.type]}"] if source.type in OTHER_GEOMETRY else []
    modifier: Any
    for modifier in source.modifiers:
        if modifier.type == "PARTICLE_SYSTEM" and modifier.show_render:
            system = modifier.particle_system
            if system.settings.render_type not in ("OBJECT", "COLLECTION", "NONE"):
                phrases.append(
                    f'the {"particle hair" if system.settings.type == "HAIR" else "particles"} "{system.name}"'
                )
        elif modifier.type == "FLUID" and modifier.fluid_type == "DOMAIN":
            phrases += ["the smoke and fire"] * (modifier.domain_settings.domain_type == "GAS")
    return phrases
