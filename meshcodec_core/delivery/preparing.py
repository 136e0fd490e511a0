"""Puts everything that an object has in the order for delivery."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..animation import Animation, Attribute, Faces, FrameSource, unique_edges
from ..animation.attributes import NORMAL
from ..animation.extras import DELIVERY
from ..animation.source import Read
from ..arrays import Ints
from .order import spiral_order
from .rounding import rounded_colors, rounded_normals, rounded_uvs


def for_delivery(shot: Animation) -> Animation:
    """The shot in a form that makes a smaller file, for one that will only be played.

    Vertices and faces are reordered, so the result no longer fits the source's mesh. UVs are rounded to 1/8192,
    custom normals to within half a degree, and colours to 8 bits. Positions keep their values.
    """
    return delivery_source(FrameSource.of(shot)).load()


def delivery_source(source: FrameSource) -> FrameSource:
    """`for_delivery`, for frames that are read on demand."""
    shapes = [delivery_source(shape) for shape in source.shapes]
    orders, surface = _reordered(source.first)
    first, rigid, points = source.first, source.rigid, orders["POINT"]
    first = first.replace(
        positions=first.positions[:, points],
        **surface,
        **_carried(first, orders),
        shapes=[shape.first for shape in shapes],
        extras=first.extras | {DELIVERY: True},
    )
    return replace(
        source,
        first=first,
        read=partial(_read, source.read, points),
        attributes={
            name: partial(_read, read, orders[first.attributes[name].domain])
            for name, read in source.attributes.items()
        },
        shapes=shapes,
        rigid=rigid and replace(rigid, tracks=rigid.tracks[points], shape=rigid.shape[points]),
    )


def _read(read: Read, order: Ints | slice, start: int, stop: int) -> NDArray[Any]:
    return np.ascontiguousarray(read(start, stop)[:, order])


def _reordered(shot: Animation) -> tuple[dict[str, Ints | slice], dict[str, Any]]:
    """The new order of each domain's elements, and the faces and edges as keywords of `Animation`."""
    order = spiral_order(shot.faces, shot.vertex_count)
    places = np.argsort(order.vertices)
    orders: dict[str, Ints | slice] = {"POINT": order.vertices, "FACE": order.faces, "CORNER": order.corners}
    orders |= dict.fromkeys(("EDGE", "CURVE", "OBJECT"), slice(None))
    if any(one.domain == "EDGE" for one in shot.attributes.values()):
        orders["EDGE"] = np.lexsort(np.sort(places[shot.edges], 1).T[::-1])
    return orders, {
        "faces": Faces(shot.faces.sizes[order.faces], places[shot.faces.corners[order.corners]]),
        "loose_edges": places[shot.loose_edges],
        "sharp_edges": unique_edges(places[shot.sharp_edges]),
    }


def _carried(shot: Animation, orders: dict[str, Ints | slice]) -> dict[str, Any]:
    """What lies on the elements, reordered and rounded, as keywords of `Animation`."""
    return {
        "smooth": None if shot.smooth is None else shot.smooth[orders["FACE"]],
        "material_indices": None if shot.material_indices is None else shot.material_indices[orders["FACE"]],
        "uv_maps": {name: rounded_uvs(uvs[orders["CORNER"]]) for name, uvs in shot.uv_maps.items()},
        "colors": {
            name: replace(one, values=rounded_colors(one.values[orders[one.domain]]))
            for name, one in shot.colors.items()
        },
        "attributes": {name: _attribute(name, one, orders[one.domain]) for name, one in shot.attributes.items()},
    }


def _attribute(name: str, attribute: Attribute, order: Ints | slice) -> Attribute:
    if attribute.animated:
        return replace(attribute, values=attribute.values[:, order])
    values = attribute.values[order]
    return replace(attribute, values=rounded_normals(values) if name == NORMAL else values)
