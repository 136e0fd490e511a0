"""How a decoded surface shades, measured from the definitions and without any of the product's code."""

from collections.abc import Iterable
from typing import Any

import numpy as np


class Shading:
    """An original's normals. Each is the sum of the cross products of its vertex's triangles."""

    def __init__(self, positions: Any, faces: Iterable[Any]) -> None:
        fans = [(face[0], face[at - 1], face[at]) for face in faces for at in range(2, len(face))]
        self._corners, self._count = np.array(fans, int).reshape(-1, 3).T.copy(), positions.shape[1]
        self._units = [self._unit_normals(frame) for frame in positions]

    def turned_degrees(self, decoded: Any) -> Any:
        """(frames, vertices) the angle between the two normals. NaN where the original has a fold, or no area."""
        cosines = []
        for units, frame in zip(self._units, decoded, strict=True):
            sums = np.array([self._around(row) for row in self._products(frame)])
            cosines.append((units * sums).sum(0) / np.maximum(_lengths(sums), 1e-300))
        return np.degrees(np.arccos(np.clip(cosines, -1, 1)))

    def normal_error(self, decoded: Any) -> float:
        """The angle that 99% of the samples stay within."""
        degrees = self.turned_degrees(decoded) if self._corners.size else np.zeros(0)
        counted = degrees[~np.isnan(degrees)]
        return float(np.percentile(counted, 99, method="higher")) if counted.size else 0.0

    def _unit_normals(self, frame: Any) -> Any:
        products = self._products(frame)
        sums = np.array([self._around(row) for row in products])
        lengths = _lengths(sums)
        return sums / np.where(lengths > self._around(_lengths(products)) / 2, lengths, np.nan)

    def _products(self, frame: Any) -> Any:
        """(3, triangles)"""
        a, b, c = np.array(frame.T, float).take(self._corners, 1).swapaxes(0, 1)
        return np.cross(b - a, c - a, axis=0)

    def _around(self, values: Any) -> Any:
        """The sum over each vertex's triangles."""
        return sum(np.bincount(corner, values, self._count) for corner in self._corners)


def turned_degrees(original: Any, decoded: Any, faces: Iterable[Any]) -> Any:
    return Shading(original, faces).turned_degrees(decoded)


def crossed_share(original: Any, decoded: Any) -> float:
    """Of the samples of a lining, the second half of the vertices, that are on the wrong side of their cloth."""
    before, after = (np.subtract(*np.split(positions, 2, 1)) for positions in (original, decoded))
    return float(np.mean((before * after).sum(2) <= 0))


def _lengths(vectors: Any) -> Any:
    return np.sqrt((vectors * vectors).sum(0))
