"""Hide an object from viewports and renders for a while. Its entry notes what changed, so that it can be put back."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy

from ..scene.keys import curves_of
from .properties import preview_of
from .samples import disregarding_updates


def set_hidden(entry: Any, hide: bool) -> None:
    """`entry` is a `Hideable` of the preview."""
    if entry.object:
        _set_unseen(entry, hide)
        _set_unrendered(entry, hide)


@contextmanager
def originals_rendering() -> Iterator[None]:
    """Or sampling would take what Flip did to the originals for their own visibility."""
    with disregarding_updates():
        for entry in _all_originals():
            _set_unrendered(entry, False)
    try:
        yield
    finally:
        with disregarding_updates():
            for entry in _all_originals():  # looked up again, as the user may have undone things meanwhile
                _set_unrendered(entry, entry.hidden)


def _all_originals() -> list[Any]:
    return [entry for scene in bpy.data.scenes for entry in preview_of(scene).originals if entry.object]


def _set_unseen(entry: Any, hide: bool) -> None:
    if entry.hidden == hide:
        return
    member = entry.object
    layers = [layer for layer in entry.id_data.view_layers if layer.objects.get(member.name) == member]
    if hide:
        entry.was_hidden_in = json.dumps([layer.name for layer in layers if member.hide_get(view_layer=layer)])
    for layer in layers:
        if layer.name not in json.loads(entry.was_hidden_in):
            member.hide_set(hide, view_layer=layer)
            if entry.stands_selected:
                member.select_set(not hide, view_layer=layer)
    entry.hidden = hide


def _set_unrendered(entry: Any, hide: bool) -> None:
    """Keys or a driver would show the object again on the next frame, so they are muted meanwhile."""
    member = entry.object
    if entry.unrendered == hide:
        return
    curves = [curve for curve in curves_of(member) if curve.data_path == "hide_render"]
    if hide:
        entry.muted = any(not curve.mute for curve in curves)
        if member.hide_render and not entry.muted:
            return
    for curve in curves if entry.muted else ():
        curve.mute = hide
    member.hide_render = entry.unrendered = hide
