"""The last preview's samples, kept so that trying another target need not play the scene again.

Any doubt that the scene is unchanged means sampling again. Compress always does.
"""

import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from typing import Any

import bpy

from meshcodec_core.host import warn

from ..jobs.steps import Steps, collecting_warnings
from ..jobs.workspace import workspace
from ..scene.state import handling
from .fingerprint import fingerprint
from .properties import made_by_preview


@dataclass
class _Kept:
    key: Any = None
    """Their `fingerprint`, or None if they are of no more use."""
    sources: list[Any] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    upkeep: ExitStack = field(default_factory=ExitStack)
    """Their folder, and the watch on changes of frame."""


_kept = _Kept()


def sample_once(objects: Sequence[bpy.types.Object], span: Any, **keywords: Any) -> Steps[list[Any]]:
    """Like `sample_into`."""
    from ..scene.reading.sampling import sample_into

    bpy.context.view_layer.update()  # so that `after_update` has heard of every edit
    key = None if _has_frame_handlers() else fingerprint(objects, span, keywords)
    if key is None or key != _kept.key:
        discard()
        folder = _kept.upkeep.enter_context(workspace(use_child=False)).folder
        _kept.sources = yield from _noting_warnings(sample_into(folder, objects, span, **keywords), _kept.warnings)
        bpy.context.view_layer.update()  # what the sampler put back is no edit
        _kept.key = key
        _kept.upkeep.enter_context(handling(_before_frame, bpy.app.handlers.frame_change_pre))
    for message in _kept.warnings:
        warn(message)
    return _kept.sources


@contextmanager
def disregarding_updates() -> Iterator[None]:
    """For the preview's own changes to the scene, during which the user cannot edit."""
    key = _current_key()
    yield
    if key is not None:
        bpy.context.view_layer.update()
        _kept.key = key


def after_update(scene: bpy.types.Scene, graph: bpy.types.Depsgraph) -> None:
    if _kept.key is not None and {one.id.original for one in graph.updates if _is_edit(one)} - made_by_preview(scene):
        doubt()


def doubt(*_: object) -> None:
    """The files stay for now, since a child process may be reading them."""
    _kept.key = None


def discard(*_: object) -> None:
    _kept.key, _kept.sources, _kept.warnings = None, [], []
    _kept.upkeep.close()


def _before_frame(scene: bpy.types.Scene, *_: object) -> None:
    """An edit during playback may be evaluated along with the next frame, and is then never reported."""
    is_viewports = threading.get_ident() == threading.main_thread().ident  # renders and exports have their own graphs
    if is_viewports and bpy.context.view_layer and (graph := bpy.context.view_layer.depsgraph):
        after_update(scene, graph)


def _has_frame_handlers() -> bool:
    """Those of scripts and other extensions, which may do anything."""
    handlers = *bpy.app.handlers.frame_change_pre, *bpy.app.handlers.frame_change_post
    return any(handler is not _before_frame for handler in handlers)


def _current_key() -> Any:
    """Once `after_update` has heard of every edit."""
    if _kept.key is not None:
        bpy.context.view_layer.update()
    return _kept.key


def _is_edit(update: bpy.types.DepsgraphUpdate) -> bool:
    """Using the sidebar reports the scene, its collections and each object's shading. The key watches those."""
    block = update.id.original
    if isinstance(block, bpy.types.Object):
        return update.is_updated_geometry or update.is_updated_transform
    is_part = block.is_embedded_data or isinstance(block, bpy.types.Key)  # its owner is reported too
    return not (is_part or isinstance(block, bpy.types.Scene | bpy.types.Collection))


def _noting_warnings(steps: Steps[list[Any]], notes: list[str]) -> Steps[list[Any]]:
    with closing(steps):
        while True:
            try:
                with collecting_warnings(notes):
                    step = next(steps)
            except StopIteration as end:
                return end.value
            yield step
