"""What OBJ and PLY have in common: one mesh a file, sRGB colours, and no place for timing but a comment."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...animation import Animation, Faces
from ...arrays import Floats, Ints
from ..common import warn

_TIMING = "fps", "frame_start", "frame_step", "unit_scale"
_TIMING_COMMENT = re.compile(
    b"MeshCodec" + b"".join(rb" %s=(-?\d+\.?\d*(?:e[-+]\d+)?)" % key.encode() for key in _TIMING)
)


@dataclass(frozen=True)
class MeshFile:
    """One frame's file, parsed no further than its positions."""

    positions: Floats
    """(1, vertices, 3)"""
    surface: tuple[bytes, ...]
    """Files in which this is equal have the same faces, edges, UVs and colours."""
    mesh: Callable[[], Animation]
    """Parses the rest."""
    timing: dict[str, Any]
    """Animation's keywords from the file's `timing_comment`, if it has one."""
    open_ended: bool
    """Its last line has numbers but no line end, as when a file is cut off."""


def timing_comment(first: Animation) -> str:
    return "MeshCodec" + "".join(f" {key}={getattr(first, key)!r}" for key in _TIMING)


def commented_timing(text: bytes) -> dict[str, Any]:
    """Animation's keywords, if the text opens with a `timing_comment`."""
    found = _TIMING_COMMENT.search(text, 0, 512)
    return dict(zip(_TIMING, map(float, found.groups()), strict=True)) if found else {}


def linear_colors(srgba: Floats) -> Floats:
    """(n, 4) linear RGBA from sRGB with a linear alpha."""
    rgb = np.clip(np.nan_to_num(srgba[:, :3]), 0, 1e6)
    rgb = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return np.column_stack([rgb, np.clip(np.nan_to_num(srgba[:, 3]), 0, 1)])


def vertex_colors(first: Animation) -> Floats | None:
    """(vertices, 4) the first colour attribute on the vertices, as sRGB with a linear alpha."""
    color = next((color for color in first.colors.values() if color.domain == "POINT"), None)
    if color is None:
        return None
    rgba = np.clip(np.nan_to_num(color.values.astype(np.float64)), 0, 1e6)
    rgb = rgba[:, :3]
    return np.column_stack([np.where(rgb <= 0.0031308, rgb * 12.92, 1.055 * rgb ** (1 / 2.4) - 0.055), rgba[:, 3]])


def loose_only(edges: Ints, faces: Faces) -> Ints:
    """Those of `edges` (n, 2) that no face has."""
    if not (len(edges) and len(faces)):
        return edges
    sides = np.column_stack([faces.corners, faces.corners[faces.next_corners()]])
    keys = [np.sort(pairs.astype(np.int64), axis=1) @ [1 << 31, 1] for pairs in (edges, sides)]
    return edges[~np.isin(keys[0], keys[1])]


def warn_of_losses(first: Animation, label: str, further: dict[str, bool]) -> None:
    """Say what `first` has that the format has no place for. `further` adds to what neither format holds."""
    on_vertices = any(color.domain == "POINT" for color in first.colors.values())
    losses = {
        "UV maps after the first": len(first.uv_maps) > 1,
        "colours but for one set on the vertices": len(first.colors) > on_vertices,
        "sharp edges": len(first.sharp_edges) > 0,
        **further,
    }
    if lost := [what for what, present in losses.items() if present]:
        warn(f"left out what {label} cannot hold: {', '.join(lost)}; an .npz keeps everything")
