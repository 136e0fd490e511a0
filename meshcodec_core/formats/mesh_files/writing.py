"""What OBJ and PLY have in common when they are written: one UV map, one set of colours, and curves as edges."""

import copy
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...animation import Animation, FrameSource
from ...animation.colors import to_srgb
from ...arrays import Floats
from ..losses import warn_of_losses
from .frame import BRIGHTEST

Contents: TypeAlias = Callable[[Floats], bytes]
"""From a frame (vertices, 3) to its file."""


class FrameFiles:
    """The files of one frame after another. All but the positions is made once, unless an attribute moves."""

    def __init__(self, source: FrameSource, held: Collection[str], prepare: Callable[[Animation], Contents]) -> None:
        self._source, self._prepare, self._done = source, prepare, 0
        self._moving = [name for name in held if source.first.attributes[name].animated]
        self._still = None if self._moving else prepare(source.first)

    def __call__(self, positions: Floats) -> Iterator[bytes]:
        start, self._done = self._done, self._done + len(positions)
        blocks = {name: self._source.read_attribute(name, start, self._done) for name in self._moving}
        for index, frame in enumerate(positions):
            contents = self._still or self._prepare(self._posed({name: one[index] for name, one in blocks.items()}))
            yield contents(frame)

    def _posed(self, values: dict[str, NDArray[Any]]) -> Animation:
        def posed(parts: dict[str, Any]) -> dict[str, Any]:
            return {name: replace(one, values=values[name]) if name in values else one for name, one in parts.items()}

        pose = copy.copy(self._source.first)
        pose.uv_maps = {name: values.get(name, uvs) for name, uvs in pose.uv_maps.items()}
        pose.colors, pose.attributes = posed(pose.colors), posed(pose.attributes)
        return pose


def held_motions(first: Animation) -> list[str]:
    """The attributes that move the UV map and the colours that are written."""
    shapes = {name: uvs.shape for name, uvs in list(first.uv_maps.items())[:1]}
    shapes |= {name: first.colors[name].values.shape for name in _vertex_color_names(first)[:1]}
    return [name for name, one in first.attributes.items() if one.values.shape[1:] == shapes.get(name)]


def vertex_colors(first: Animation) -> Floats | None:
    """(vertices, 4) the first colour attribute on the vertices, as sRGB with a linear alpha."""
    if not (names := _vertex_color_names(first)):
        return None
    rgba = np.clip(np.nan_to_num(first.colors[names[0]].values.astype(np.float64)), 0, BRIGHTEST)
    return np.column_stack([to_srgb(rgba[:, :3]), rgba[:, 3]])


def warn_of_mesh_losses(first: Animation, label: str, held: Collection[str], further: dict[str, bool]) -> None:
    """`further` adds to what neither format holds."""
    losses = {
        "UV maps after the first": len(first.uv_maps) > 1,
        "colours but for one set on the vertices": len(first.colors) > bool(_vertex_color_names(first)),
        "sharp edges": len(first.sharp_edges) > 0,
    }
    warn_of_losses(first, label, held, losses | further)


def _vertex_color_names(first: Animation) -> list[str]:
    return [name for name, color in first.colors.items() if color.domain == "POINT"]
