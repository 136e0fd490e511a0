"""What a file says about the sampled objects: names, places in the scene, timing, and what is left out."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import bpy

from meshcodec_core import FrameSource, InputError
from meshcodec_core.host import distinct, warn

from .subjects import Subject


def collection_paths(scene: bpy.types.Scene) -> dict[bpy.types.Object, list[tuple[str, ...]]]:
    """For each object, the names that lead to each of its collections. One that is only at the top has none."""
    paths: dict[bpy.types.Object, list[tuple[str, ...]]] = defaultdict(list)
    found: list[tuple[bpy.types.Collection, tuple[str, ...]]] = [(scene.collection, ())]
    for collection, path in found:
        found += [(child, (*path, child.name)) for child in collection.children]
        for member in collection.objects:
            paths[member].append(path)
    return {member: own for member, own in paths.items() if own != [()]}


def labelled(source: FrameSource, blender: Mapping[str, Any], omissions: Iterable[str], **fields: Any) -> FrameSource:
    """With more for `extras["blender"]`, more omissions, and other `fields` of `Animation`."""
    own = {**source.first.extras.get("blender", {}), **blender}
    extras = {"blender": own} if own else {}
    first = source.first.replace(extras=extras, omissions=[*source.first.omissions, *omissions], **fields)
    return replace(source, first=first)


def named(parts: Mapping[Subject, list[FrameSource]]) -> list[FrameSource]:
    """Meshes of mesh objects come first, in order. An object's further kinds come last, as its children."""
    subjects = sorted(filter(parts.get, parts), key=lambda one: not _has_own_mesh(one, parts[one]))
    further = [(subject, source) for subject in subjects for source in parts[subject][1:]]
    names = [subject.source.name for subject in subjects]
    wanted = (f"{subject.source.name} {source.first.kind.title()}" for subject, source in further)
    free = distinct([*names, *wanted], key=str)[len(names) :]
    return [
        *(labelled(parts[one][0], {}, (), name=one.source.name, parents=_parents(one.source)) for one in subjects),
        *(
            labelled(source, {}, (), name=name, parents=[subject.source.name, *_parents(subject.source)])
            for (subject, source), name in zip(further, free, strict=True)
        ),
    ]


def _has_own_mesh(subject: Subject, parts: Sequence[FrameSource]) -> bool:
    return subject.source.type == "MESH" and any(one.first.kind == "MESH" for one in parts)


def account_for_losses(parts: Mapping[Subject, list[FrameSource]], start: float) -> list[str]:
    """Name what was refused among its object's omissions, and give the phrases for objects that have nothing.

    Beside a mesh, other geometry of a changing topology is left out. Without one, it stops the job.
    """
    refusals = [error for subject in parts for error in subject.refusals.values()]
    if refusals and not any(_has_own_mesh(subject, own) for subject, own in parts.items()):
        raise refusals[0]
    phrases = []
    for subject, own in parts.items():
        name = subject.source.name
        for kind, error in subject.refusals.items():
            subject.omissions[f"the {kind.lower()}, whose topology changes ({error.change})"] = None
        if not own and subject.source.type == "CURVE" and not subject.omissions:
            subject.omissions["a curve without a surface"] = None
        if not any(parts.values()):
            lost = f", and a file cannot hold {next(iter(subject.omissions))}" if subject.omissions else ""
            raise InputError(f'"{name}" has no vertices at frame {start:g}{lost}')
        if not own and subject.omissions:
            phrases.append(f'the object "{name}": {", ".join(subject.omissions)}')
        elif not own and not _is_in_a_family(subject.source, parts):
            warn(f'"{name}" has no vertices, so it is left out')
    return phrases


def _is_in_a_family(source: bpy.types.Object, parts: Mapping[Subject, list[FrameSource]]) -> bool:
    """One metaball has the surface of all those with its name and a number."""
    stems = {one.source.name.split(".")[0] for one, own in parts.items() if own and one.source.type == "META"}
    return source.type == "META" and source.name.split(".")[0] in stems


def _parents(source: bpy.types.Object) -> list[str]:
    return [source.parent.name, *_parents(source.parent)] if source.parent else []
