"""All the objects of a stage, in world space."""

import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pxr import Sdf, Usd, UsdGeom, UsdUtils

from ....animation import Attribute, FrameSource, Rigid, checked_positions
from ....animation.attributes import TRANSFORM, VISIBLE
from ....animation.source import Read, Rounding, with_readers
from ....arrays import Floats
from ....disk.outputs import distinct
from ....errors import InputError
from ....limits import Limits
from ...common import reading
from ...omissions import Omissions
from ..conventions import library_errors, name_of, note_of
from .geometry import Context, Geometry
from .instances import Instancer
from .places import Place, lineage, visibility
from .timeline import Timeline, timeline_of
from .walk import INSTANCER, Walk

_IN_USE = Usd.PrimIsActive  # prototypes may be classes or overs


def read_stage(path: Path, limits: Limits) -> list[FrameSource]:
    """In the stage's order. The native instances under one parent are one object, and come last."""
    with _reading(path):
        stage, walk = _opened(path), Walk()
        timeline, general = timeline_of(stage, stage.Traverse(Usd.TraverseInstanceProxies(_IN_USE)), limits)
        objects = list(_objects(stage, Context(timeline, limits), walk))
        limits.check(objects=len(objects))
        general += [*_unresolved(stage), *walk.omissions()]
        if not objects:
            raise InputError("it has no meshes, curves or points" + f", only {', '.join(general[:3])}" * bool(general))
        shared = {
            "fps": timeline.fps,
            "frame_start": timeline.start,
            "frame_step": timeline.step,
            "unit_scale": UsdGeom.GetStageMetersPerUnit(stage),
            "up_axis": UsdGeom.GetStageUpAxis(stage),
        }
        sources: list[FrameSource] = []
        for (_, source), (name, parents) in zip(objects, _names([prim for prim, _ in objects]), strict=True):
            labelled = _labelled(source, shared)
            first = labelled.first.replace(name=name, parents=parents)
            sources.append(_guarded(replace(labelled, first=first), stage, path, [] if sources else general))
        return sources


def layer_files(path: Path) -> list[Path]:
    with _reading(path):
        layers = UsdUtils.ComputeAllDependencies(os.fspath(path))[0]
        files = {Path(layer.realPath) for layer in layers if layer}
        return sorted(file for file in files if file.is_file() and not file.samefile(path))


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    with reading(path), library_errors(lambda cause: InputError(f"not a sound USD file: {cause}")):
        yield


def _opened(path: Path) -> Any:
    """The library shares layers that are open, which may be older than their files."""
    path.open("rb").close()
    was_open = set(Sdf.Layer.GetLoadedLayers())
    stage = Usd.Stage.Open(os.fspath(path.absolute()))
    for layer in was_open.intersection(stage.GetUsedLayers()):
        if not (layer.anonymous or layer.dirty):
            layer.Reload()
    return stage


def _unresolved(stage: Any) -> Iterator[str]:
    for error in getattr(stage, "GetCompositionErrors", list)():
        pieces = str(error).split("@")
        yield f'the layer "{Path(pieces[1]).name}", which cannot be composed' if pieces[1:] else "a broken reference"


def _objects(stage: Any, context: Context, walk: Walk) -> Iterator[tuple[Any, FrameSource]]:
    natives: dict[Any, list[Any]] = {}
    for prim in walk.leaves(stage.GetPseudoRoot()):
        if instances := [one for one in lineage(prim) if one.IsInstance()] if prim.IsInstanceProxy() else []:
            natives.setdefault(instances[-1].GetParent(), []).append(prim)
        elif source := _object(prim, context, walk):
            shows = visibility(prim, context.timeline)
            yield prim, _with_track(source, VISIBLE, shows, True, context.timeline)
    for parent, leaves in natives.items():
        if source := Instancer(context, walk).of_natives(leaves, parent):
            lost = [] if note_of(parent, "instances") else ["the names of the instances"]
            yield parent, replace(source, first=source.first.replace(omissions=[*source.omissions, *lost]))


def _object(prim: Any, context: Context, walk: Walk) -> FrameSource | None:
    if prim.GetTypeName() == INSTANCER:
        return Instancer(context, walk).of_points(prim)
    geometry = Geometry(prim, context)
    if geometry.is_empty():
        return None
    place = Place(geometry.space, context.timeline)
    own = geometry.source(mirrored=bool(np.linalg.det(place.read(0, 1)) < 0))

    def read(start: int, stop: int) -> Floats:
        matrices = place.read(start, stop)[:, 0]
        return own.read(start, stop) @ matrices[:, :3, :3].swapaxes(1, 2) + matrices[:, None, :3, 3]

    def transforms(start: int, stop: int) -> Floats:
        return place.read(start, stop).astype(np.float32)

    source = _with_track(replace(own, read=read), TRANSFORM, transforms, np.eye(4), context.timeline)
    if geometry.may_deform or TRANSFORM not in source.attributes:
        return source
    shape = own.first.positions[0]
    rigid = Rigid(np.zeros(len(shape), np.int32), shape, lambda start, stop: place.read(start, stop)[:, :, :3])
    return replace(source, rigid=rigid)


def _with_track(source: FrameSource, name: str, read: Read, usual: Any, timeline: Timeline) -> FrameSource:
    """With an attribute on the object, unless that always has the `usual` value."""
    first, moves = read(0, 1), timeline.changes(read)
    if not moves and (first == usual).all():
        return source
    attributes = source.first.attributes | {name: Attribute(first if moves else first[0], "OBJECT")}
    readers = {**source.attributes, **({name: read} if moves else {})}
    return replace(source, first=source.first.replace(attributes=attributes), attributes=readers)


def _names(prims: list[Any]) -> Iterator[tuple[str, list[str]]]:
    """Each one's name and parents. A name that several have gives way to the whole path."""
    paths = []
    for prim in prims:
        names = [name_of(one, one.GetName()) for one in lineage(prim) if not note_of(one, "added")]
        paths.append(names or ["Instances"])
    counts = Counter(path[0] for path in paths)
    wanted = ("/".join(reversed(path)) if counts[path[0]] > 1 else path[0] for path in paths)
    for name, path in zip(distinct(wanted, key=str), paths, strict=True):
        yield name, path[2:] if path[1:2] == path[:1] else path[1:]


def _labelled(source: FrameSource, fields: dict[str, Any]) -> FrameSource:
    shapes = [_labelled(shape, fields) for shape in source.shapes]
    first = source.first.replace(**fields, shapes=[shape.first for shape in shapes])
    return replace(source, first=first, shapes=shapes)


def _guarded(source: FrameSource, stage: Any, path: Path, general: list[str]) -> FrameSource:
    """With positions in float32, failures that name the file, and a warning of the omissions."""
    omissions = Omissions(path)
    omissions.add([*general, *source.omissions])

    def guarded(read: Read) -> Read:
        def guarded_read(start: int, stop: int, _owner_of_the_prims: Any = stage) -> Any:
            with _reading(path):
                return read(start, stop)

        return guarded_read

    def positions(start: int, stop: int) -> Floats:
        exact = source.read(start, stop)
        rounded = checked_positions(exact, start)
        omissions.note_rounding(exact[:1], rounded[:1])
        return rounded

    result = with_readers(
        replace(source, read=positions, first=source.first.replace(positions=positions(0, 1))), guarded
    )
    # USD's points are float32 themselves, so rounding that is too small to name takes nothing from them.
    return replace(omissions.attached(result), rounding=Rounding())
