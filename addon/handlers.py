"""What keeps previews, caches and the sidebar's messages in step with edits, undo, saving and loading."""

from collections.abc import Callable, Iterator
from typing import Any

import bpy

from .caches.handlers import bring_back
from .jobs.operator import forget_messages
from .preview import samples, saving, shading

_HANDLERS: dict[str, list[Callable[..., None]]] = {
    "undo_post": [shading.after_undo, samples.doubt],
    "redo_post": [shading.after_undo, samples.doubt],
    "depsgraph_update_post": [samples.after_update],
    "save_pre": [saving.before_saving],
    "save_post": [saving.after_saving],
    "save_post_fail": [saving.after_saving],
    "load_post": [saving.after_loading, samples.discard, forget_messages, bring_back],
    "blend_import_post": [bring_back],
}


def entries() -> Iterator[tuple[Any, Any]]:
    """Each list of handlers that this Blender has, with one to add to it."""
    for event, handlers in _HANDLERS.items():
        if hasattr(bpy.app.handlers, event):
            yield from ((getattr(bpy.app.handlers, event), bpy.app.handlers.persistent(one)) for one in handlers)
