"""Keep the preview in step with edits, undo, saving and loading."""

from collections.abc import Callable
from typing import Any

import bpy

from . import samples, saving, shading

_HANDLERS: list[tuple[str, Callable[..., Any]]] = [
    *((event, handler) for event in ("undo_post", "redo_post") for handler in (shading.after_undo, samples.doubt)),
    ("depsgraph_update_post", samples.after_update),
    ("save_pre", saving.before_saving),
    ("save_post", saving.after_saving),
    ("save_post_fail", saving.after_saving),
    ("load_post", saving.after_loading),
    ("load_post", samples.discard),
]


def attach() -> None:
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).append(bpy.app.handlers.persistent(handler))


def detach() -> None:
    samples.discard()
    for event, handler in _HANDLERS:
        getattr(bpy.app.handlers, event).remove(handler)
