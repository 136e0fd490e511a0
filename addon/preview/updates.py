"""The update callback of the preview's settings.

Blender 4.2 never releases such a callback. If its module held `bpy`, the `bpy` package would crash as Python exits.
"""

from typing import Any


def on_change(preview: Any, context: Any) -> None:
    from .display import refresh
    from .samples import disregarding_updates

    with disregarding_updates():
        refresh(preview)
