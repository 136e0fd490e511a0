"""The surfaces of many copies of a few shapes, joined into one."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats, Ints
from .attributes import ColorAttribute
from .faces import Faces, lines_of
from .model import Animation


class Copies:
    """So many `counts` of each of `shapes`: all of the first, then all of the second, and so on."""

    def __init__(self, shapes: Sequence[Animation], counts: Sequence[int]) -> None:
        self._shapes, self._counts = shapes, counts

    def surface(self) -> dict[str, Any]:
        """Keywords of `Animation`. A shape gets blanks for what only others have."""
        uv_names = dict.fromkeys(name for shape in self._shapes for name in shape.uv_maps)
        colors = {name: one for shape in self._shapes for name, one in shape.colors.items()}
        return {
            "faces": Faces(self._tiled(lambda one: one.faces.sizes), self._renumbered(lambda one: one.faces.corners)),
            "loose_edges": self._renumbered(lambda one: lines_of(one.loose_edges, one.curve_sizes)),
            "sharp_edges": self._renumbered(lambda one: one.sharp_edges),
            "smooth": self._tiled(lambda one: np.zeros(len(one.faces), bool) if one.smooth is None else one.smooth),
            "uv_maps": {name: self._uv_map(name) for name in uv_names},
            "colors": {name: self._color(name, like) for name, like in colors.items()},
            "material_looks": {name: look for shape in self._shapes for name, look in shape.material_looks.items()},
            **self._materials(),
        }

    def _tiled(self, part: Callable[[Animation], NDArray[Any]]) -> NDArray[Any]:
        """The `part` of each shape, once for each copy."""
        pairs = zip(self._shapes, self._counts, strict=True)
        return np.concatenate([np.concatenate([part(shape)] * count) for shape, count in pairs])

    def _renumbered(self, part: Callable[[Animation], Ints]) -> Ints:
        """Likewise for indices of vertices."""
        runs, start = [], 0
        for shape, count in zip(self._shapes, self._counts, strict=True):
            indices, firsts = part(shape), start + shape.vertex_count * np.arange(count)
            runs.append(np.add.outer(firsts, indices).reshape(-1, *indices.shape[1:]))
            start += count * shape.vertex_count
        return np.concatenate(runs)

    def _uv_map(self, name: str) -> Floats:
        return self._tiled(lambda one: one.uv_maps.get(name, np.zeros((len(one.faces.corners), 2), np.float32)))

    def _color(self, name: str, like: ColorAttribute) -> ColorAttribute:
        def values(shape: Animation) -> Floats:
            if name in shape.colors and shape.colors[name].domain == like.domain:
                return shape.colors[name].values
            return np.ones((shape.vertex_count if like.domain == "POINT" else len(shape.faces.corners), 4), np.float32)

        return ColorAttribute(self._tiled(values), like.domain, like.storage)

    def _materials(self) -> dict[str, Any]:
        names = list(dict.fromkeys(name for shape in self._shapes for name in shape.materials or [""]))
        if not any(names):
            return {"materials": (), "material_indices": None}

        def slots(shape: Animation) -> Ints:
            joined = np.array([names.index(name) for name in shape.materials or [""]])
            own = np.zeros(len(shape.faces), np.int32) if shape.material_indices is None else shape.material_indices
            return joined.take(own, mode="clip")

        return {"materials": names, "material_indices": self._tiled(slots)}
