"""What OBJ and PLY have in common when they are read: one mesh a file, and sRGB colours."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...animation import Animation, Faces
from ...arrays import Floats, Ints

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
    witness: Callable[[], bytes | None] = lambda: None
    """Bytes whose presence in another file says, without parsing it, that its UVs and colours look the same."""

    def meant(self, rounded: Floats) -> Floats:
        """`stated`, unless those are only the `rounded` positions as we print them."""
        ours = self.timing and (np.abs(self.stated - rounded) <= _NINE_DIGITS * np.abs(self.stated)).all()
        return rounded if ours else self.stated


def linear_colors(srgba: Floats) -> Floats:
    """(n, 4) linear RGBA from sRGB with a linear alpha."""
    rgb = np.clip(np.nan_to_num(srgba[:, :3]), 0, 1e6)
    rgb = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return np.column_stack([rgb, np.clip(np.nan_to_num(srgba[:, 3]), 0, 1)])


def loose_only(edges: Ints, faces: Faces) -> Ints:
    """Those of `edges` (n, 2) that no face has."""
    if not (len(edges) and len(faces)):
        return edges
    sides = np.column_stack([faces.corners, faces.corners[faces.next_corners()]])
    keys = [np.sort(pairs.astype(np.int64), axis=1) @ [1 << 31, 1] for pairs in (edges, sides)]
    return edges[~np.isin(keys[0], keys[1])]
