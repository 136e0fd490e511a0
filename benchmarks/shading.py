"""How a decoded surface shades, measured from the definitions and without any of the product's code."""

from collections.abc import Iterable
from typing import Any

import numpy as np


def turned_degrees(original: Any, decoded: Any, faces: Iterable[Any]) -> Any:
    """(frames, vertices) the angle between the two normals. NaN where the original has a fold, or no area."""
    triangles = np.array([(face[0], face[at - 1], face[at]) for face in faces for at in range(2, len(face))])
    (before, areas), (after, _) = _normals(original, triangles), _normals(decoded, triangles)
    angles = np.degrees(np.arctan2(np.linalg.norm(np.cross(before, after), axis=2), (before * after).sum(2)))
    return np.where(np.linalg.norm(before, axis=2) > areas / 2, np.where(after.any(2), angles, 90), np.nan)


def crossed_share(original: Any, decoded: Any) -> float:
    """Of the samples of a lining, the second half of the vertices, that are on the wrong side of their cloth."""
    before, after = (np.subtract(*np.split(positions, 2, 1)) for positions in (original, decoded))
    return float(np.mean((before * after).sum(2) <= 0))


def _normals(positions: Any, triangles: Any) -> tuple[Any, Any]:
    a, b, c = (np.asarray(positions, float)[:, corner] for corner in triangles.T)
    products = np.cross(b - a, c - a)
    sums, areas = np.zeros(positions.shape), np.zeros(positions.shape[:2])
    for corner in triangles.T:
        np.add.at(sums.swapaxes(0, 1), corner, products.swapaxes(0, 1))
        np.add.at(areas.T, corner, np.linalg.norm(products, axis=2).T)
    return sums, areas
