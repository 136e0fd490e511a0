"""Text and buttons that fit the sidebar, however wide the user has made it."""

import textwrap
from typing import Any

import bpy

_NARROW = 250  # in Blender's pixels: below this, three buttons or columns in a row lose letters
_MARGINS, _LETTER = 80, 5.7  # likewise: the tabs, the padding and an icon; an average letter


def is_narrow(context: bpy.types.Context) -> bool:
    return _width(context) < _NARROW


def side_by_side(layout: bpy.types.UILayout, context: bpy.types.Context) -> bpy.types.UILayout:
    """A row for two buttons, or a column where they would not fit."""
    return layout.column(align=True) if is_narrow(context) else layout.row(align=True)


def draw_wrapped(layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: Any) -> None:
    column = layout.column(align=True)
    column.alert, column.scale_y = icon == "CANCEL", 0.8
    for number, line in enumerate(textwrap.wrap(text, max(int((_width(context) - _MARGINS) / _LETTER), 10))):
        column.label(text=line, icon="BLANK1" if number else icon, translate=False)


def _width(context: bpy.types.Context) -> float:
    return context.region.width / context.preferences.system.ui_scale
