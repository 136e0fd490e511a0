"""What OBJ and PLY have in common when they are read: one mesh a file, and sRGB colours."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...animation import Animation, Faces
from ...animation.colors import from_srgb
from ...animation.faces import edge_keys, face_sides
from ...arrays import Bools, Floats, Ints

BRIGHTEST = 1e6
"""Colours are clipped to this, so that no curve makes them infinite."""
_LARGEST = float(np.finfo(np.float32).max)
_NINE_DIGITS = 5.01e-9  # the share of a number that writing it with nine digits can change


@dataclass(frozen=True)
class MeshFile:
    """One frame's file, parsed no further than its positions."""

    stated: Floats
    """(1, vertices, 3) the positions, as precise as the file has them."""
    surface: tuple[object, ...]
    """Files in which this is equal have the same `mesh`, but for the positions and the name."""
    mesh: Callable[[], Animation]
    """Parses the rest, but for the normals."""
    normals: Callable[[Faces], Floats | None]
    """Parses those, for the faces of `mesh`: (corners, 3), and 0 where a corner has none."""
    timing: dict[str, Any]
    """Animation's keywords from the file's comment, if it has one."""
    open_ended: bool
    """Its last line has numbers but no line end, as when a file is cut off."""
    shares_values: Callable[[bytes], bool] = lambda data: False
    """Whether another file has the same UVs and colours, as far as that shows without parsing it."""

    def meant(self, rounded: Floats) -> Floats:
        """`stated`, unless those are only the `rounded` positions as we print them."""
        ours = self.timing and (np.abs(self.stated - rounded) <= _NINE_DIGITS * np.abs(self.stated)).all()
        return rounded if ours else self.stated


def unusable_rows(table: Floats) -> Bools | None:
    """(rows,) which have a number that is NaN, or infinite as float32. None if there are none."""
    if table.min() >= -_LARGEST and table.max() <= _LARGEST:
        return None
    return ~(np.abs(table).max(axis=1) <= _LARGEST)


def linear_colors(srgba: Floats) -> Floats:
    """(n, 4) linear RGBA from sRGB with a linear alpha."""
    rgb = from_srgb(np.clip(np.nan_to_num(srgba[:, :3]), 0, BRIGHTEST))
    return np.column_stack([rgb, np.clip(np.nan_to_num(srgba[:, 3]), 0, 1)])


def loose_only(edges: Ints, faces: Faces) -> Ints:
    """Those of `edges` (n, 2) that no face has."""
    if not (len(edges) and len(faces)):
        return edges
    return edges[~np.isin(edge_keys(edges), edge_keys(face_sides(faces)))]
