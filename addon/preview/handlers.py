"""Keep the preview in step with undo, saving and loading."""

from collections.abc import Callable
from typing import Any

import bpy

from . import saving, shading

_HANDLERS: dict[str, Callable[..., Any]] = {
    "undo_post": shading.after_undo,
    "redo_post": shading.after_undo,
    "save_pre": saving.before_saving,
    "save_post": saving.after_saving,
    "save_post_fail": saving.after_saving,
    "load_post": saving.after_loading,
}


def attach() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(bpy.app.handlers.persistent(handler))


def detach() -> None:
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
