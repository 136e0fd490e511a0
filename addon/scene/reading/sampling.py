"""Play the scene, and put what each object shows, in world space, on tapes frame by frame."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from meshcodec_core import FrameSource
from meshcodec_core.host import warn
from meshcodec_core.host.work import Spool

from ...jobs.steps import Step, Steps
from ...wording import listed
from ..conventions import Y_UP_TO_Z_UP, scene_fps, scene_unit_scale
from ..frames import FrameRange
from ..omissions import by_omission
from ..state import (
    Overrides,
    evaluating,
    go_to,
    handling,
    in_object_mode,
    keeping_playhead,
    keeping_selection,
    time_stretch,
)
from .cages import uncover_cages
from .census import Census
from .dependencies import Dependencies
from .labels import account_for_losses, collection_paths, labelled, named
from .places import Places
from .rendering import Evaluation
from .rest import rests
from .simulations import playback_order
from .snapshots import Reader
from .subjects import Subject, Take
from .taps import add_tap


def sample_into(
    folder: Path,
    objects: Sequence[bpy.types.Object],
    span: FrameRange,
    *,
    render: bool = False,
    live_modifiers: bool = False,
    skip_attributes: Sequence[str] = (),
    vertex_group: str | None = None,
    y_up: bool = False,
    staying: Sequence[str] = (),
) -> Steps[list[FrameSource]]:
    """The objects' animations, whose frames lie in a file in `folder`. Only a few frames are in memory at a time.

    An object may give several animations or none; `labels.named` has their order. The scene is left as it was.
    The `vertex_group` that steers the precision is read even if it is skipped: the encoder leaves it out.
    Each omission is a warning too, unless it begins with one of `staying`: the caller keeps that by other means.
    """
    scene, frames = bpy.context.scene, span.frames()
    collections, dependencies = collection_paths(scene), Dependencies(scene, objects)
    # The playhead goes back before the settings do, as a change of settings drops the cached frames after it.
    with (
        in_object_mode(),
        keeping_selection(),
        evaluating(objects),
        Overrides() as overrides,
        keeping_playhead(scene),
        Spool(folder / "sampled") as spool,
    ):
        live = uncover_cages(objects, dependencies, render, overrides) if live_modifiers else {}
        evaluation = Evaluation(render, objects, dependencies, overrides)
        at_rest = rests(dependencies.objects, frames[0])
        axes = (Y_UP_TO_Z_UP.T if y_up else np.eye(4)).astype(np.float32)
        take = Take(frames, folder, spool, Reader(skip_attributes, vertex_group), axes)
        places = Places(objects, frames, axes)
        subjects = [
            Subject(one, matrices, take, add_tap(one, overrides) if _has_nodes(one) else None)
            for one, matrices in zip(objects, places.matrices, strict=True)
        ]
        visits = playback_order(scene, frames, set(dependencies.objects), overrides)
        yield from _play(visits, evaluation, places, subjects, Census(take.reader))
        parts = {}
        for done, subject in enumerate(subjects):
            yield Step("Gathering", done / len(subjects))
            subject.note_nested_attributes()
            parts[subject] = subject.finish(at_rest, render)
    general = [*_hand_out(evaluation, parts), *account_for_losses(parts, span.start), *_unreached(span)]
    for subject, own in parts.items():
        fields = {"collections": collections.get(subject.source, ()), **_timing(scene, span, y_up)}
        for index, source in enumerate(own):
            blender: dict[str, Any] = {} if time_stretch(scene) == 1 else {"time_stretch": time_stretch(scene)}
            if source.first.kind == "MESH" and subject.source in live:
                blender["modifiers"] = live[subject.source]
            own[index] = labelled(source, blender, () if index else subject.omissions, **fields)
    sources = named(parts)
    sources[0] = labelled(sources[0], {}, general)
    for phrase, holders in by_omission(sources, (*take.reader.skipped, *staying)).items():
        warn(f"left out of {listed(holders)}: {phrase}")
    return sources


def _play(
    visits: list[tuple[float, bool]], evaluation: Evaluation, places: Places, subjects: list[Subject], census: Census
) -> Steps[None]:
    index = 0
    with _watching_geometry() as changed:
        for done, (frame, wanted) in enumerate(visits):
            yield Step(f"{'Sampling' if wanted else 'Simulating'} frame {frame:g}", done / len(visits))
            evaluation.before_frame()
            go_to(bpy.context.scene, frame)
            evaluation.after_frame(wanted)
            if not wanted:
                continue
            graph = bpy.context.evaluated_depsgraph_get()
            if len(bpy.app.handlers.frame_change_post) > 1:  # what another handler edits is evaluated without a word
                changed.update(one.session_uid for one in bpy.data.objects)
            owners = [one for each in subjects if each.may_show_more(graph) for one in (each.source, each.tap) if one]
            places.record(index)
            shown = census.take(graph, owners, changed)
            for subject in subjects:
                subject.record(graph, index, changed, shown)
            changed.clear()
            index += 1
    places.warn_of_flips()


@contextmanager
def _watching_geometry() -> Iterator[set[int]]:
    """Collects the session ids of what gets new geometry. Blender tells that only to handlers."""
    changed: set[int] = set()

    def note(scene: bpy.types.Scene, graph: bpy.types.Depsgraph) -> None:
        changed.update(update.id.original.session_uid for update in graph.updates if update.is_updated_geometry)

    with handling(note, bpy.app.handlers.frame_change_post, bpy.app.handlers.depsgraph_update_post):
        yield changed


def _has_nodes(source: bpy.types.Object) -> bool:
    return any(modifier.type == "NODES" for modifier in source.modifiers)


def _hand_out(evaluation: Evaluation, parts: dict[Subject, list[FrameSource]]) -> Iterator[str]:
    """Give each sampled object its own differences from a render, and yield the rest."""
    subjects = {subject.source: subject for subject, own in parts.items() if own}
    for holder, phrase in evaluation.differences:
        if holder in subjects:
            subjects[holder].omissions[phrase] = None
        else:
            yield f'{phrase} (on "{holder.name}")' if holder else phrase


def _unreached(span: FrameRange) -> list[str]:
    last = span.frames()[-1]
    return [f"the frames after {last:g}, as a step of {span.step:g} misses frame {span.end:g}"] * (
        span.end - last > 1e-3
    )


def _timing(scene: bpy.types.Scene, span: FrameRange, y_up: bool) -> dict[str, Any]:
    return {
        "fps": scene_fps(scene),
        "frame_start": span.start,
        "frame_step": span.step,
        "unit_scale": scene_unit_scale(scene),
        "up_axis": "Y" if y_up else "Z",
    }
