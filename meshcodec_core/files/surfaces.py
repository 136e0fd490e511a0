"""Positions from one source, on the surface of another: what `--mesh` does."""

from dataclasses import replace

import numpy as np

from ..animation import Animation, Attribute, FrameSource
from ..animation.attributes import NORMAL, REST, described
from ..animation.source import with_attributes
from ..arrays import Floats, Ints
from ..errors import InputError, warn
from ..formats.common import AnyPath, listed

_SURFACE = (
    "faces", "loose_edges", "sharp_edges", "smooth", "materials", "material_indices", "material_looks", "uv_maps",
    "colors", "kind", "curve_sizes",
)  # fmt: skip
_TOO_LONG = 1.5  # edges, for the object's size; a shuffled grid of only 5 x 5 has 2.6
_TOO_UNEVEN = 0.35  # deviation of the log of each edge's stretch: a shuffle has 0.5 or more, folded cloth about 0.1


def with_surface(source: FrameSource, path: AnyPath, mesh: FrameSource, label: str) -> FrameSource:
    """`source` keeps its timing, and its attributes on the points and the object."""
    own, surface = source.first, mesh.first
    if surface.vertex_count != own.vertex_count:
        raise InputError(f"{path} has {own.vertex_count} vertices, but {label} has {surface.vertex_count}")
    _check_order(source, surface, f"{label} seems to have its vertices in another order than {path}")
    kept = {
        name: one
        for name, one in own.attributes.items()
        if one.domain in ("POINT", "OBJECT") and name not in own.colors
    }
    lost = [described(name) for name in own.attributes if name not in kept] + _replaced_parts(own, surface)
    if mesh.frame_count > 1:
        lost += [f"the motion of {described(name)}" for name in mesh.attributes if name not in kept]
    if lost:
        warn(f"{path}: with {label}, left out {listed(lost)}")
    parts = {part: getattr(surface, part) for part in _SURFACE}
    omissions = [*own.omissions, *surface.omissions, *lost]
    return with_attributes(source, _still_attributes(surface) | kept, **parts, omissions=omissions)


def _still_attributes(surface: Animation) -> dict[str, Attribute]:
    """Custom normals come with the shape that they were made for, which need not be the cache's first."""
    attributes = {
        name: replace(one, values=one.values[0]) if one.animated else one
        for name, one in surface.attributes.items()
        if one.domain != "OBJECT" and name not in surface.uv_maps and name not in surface.colors
    }
    return ({REST: Attribute(surface.positions[0])} if NORMAL in attributes else {}) | attributes


def _replaced_parts(own: Animation, surface: Animation) -> list[str]:
    def differ(ours: list[Floats], theirs: list[Floats]) -> bool:
        return not all(any(np.array_equal(one, other) for other in theirs) for one in ours)

    parts = {
        "faces": len(own.faces) and own.faces != surface.faces,
        "loose edges": len(own.loose_edges) and not np.array_equal(own.loose_edges, surface.loose_edges),
        "curves": len(own.curve_sizes) and not np.array_equal(own.curve_sizes, surface.curve_sizes),
        "materials": own.materials and own.materials != surface.materials,
        "UV maps": differ(list(own.uv_maps.values()), list(surface.uv_maps.values())),
        "colours": differ(*([color.values for color in one.colors.values()] for one in (own, surface))),
    }
    return [f"the {part} that the mesh replaced" for part, replaced in parts.items() if replaced]


def _check_order(source: FrameSource, surface: Animation, fault: str) -> None:
    """In a wrong order, edges join vertices at random: they grow, and each by another factor."""
    edges, points = surface.edges, source.first.positions[0]
    if not np.ptp(points, axis=0).any():  # an object that scales in
        points = source.read(source.frame_count - 1, source.frame_count)[0]
    before, after = _relative_lengths(surface.positions[0], edges), _relative_lengths(points, edges)
    if (measurable := (before > 0) & (after > 0)).any():
        stretch = after.sum() / before.sum()
        if stretch > _TOO_LONG and np.log(after[measurable] / before[measurable]).std() > _TOO_UNEVEN:
            warn(f"{fault}: its edges are {stretch:.2g} times too long there")


def _relative_lengths(points: Floats, edges: Ints) -> Floats:
    """For the object's size, so that units and axes do not matter."""
    points = points.astype(np.float64)
    size = float(np.sqrt(points.var(axis=0).sum()))
    return np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1) / (size or 1)
