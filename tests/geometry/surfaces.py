"""Small regular meshes and a smooth motion for them."""

import numpy as np

from meshcodec_core import Faces
from meshcodec_core.geometry.mesh import Mesh


def lattice(rows, columns, closed=False):
    """Rest positions (vertices, 3) and quads of a flat sheet, which `closed` joins up into a torus's connectivity."""
    i, j = (index.ravel() for index in np.indices((rows, columns)))
    quads = np.stack([(i + a) % rows * columns + (j + b) % columns for a, b in [(0, 0), (0, 1), (1, 1), (1, 0)]], 1)
    rest = np.stack([i / rows - 0.5, j / columns - 0.5, 0 * i], 1)
    return rest, quads if closed else quads[(i < rows - 1) & (j < columns - 1)]


def mesh_of(rest, faces):
    return Mesh.of(len(rest), Faces.of(faces))


def ripple(rest, frames):
    """(frames, vertices, 3) within [-1, 1]."""
    time = 0.15 * np.arange(frames)[:, None, None]
    return rest + 0.15 * np.sin(5 * rest[:, [1, 2, 0]] + time) * np.cos(3 * rest[:, [2, 0, 1]] + 0.4 * time)
