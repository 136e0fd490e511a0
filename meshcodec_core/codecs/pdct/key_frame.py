"""The frame that prediction starts from. The paper takes the first, which may be collapsed, flat or blown apart."""

import numpy as np

from ...arrays import Floats, Ints
from ...geometry.mesh import Mesh
from ...geometry.scramble import scramble

_PAIRS = 2048  # of vertices, whose distances are measured in each frame
_NEAREST = 2.0**-10  # of their mean distance in the clip: nearer ones all count as collapsed
_FULL = 0.8  # the quantile of size that is taken for the true one, since shots shrink more often than they explode
_EDGE_LEEWAY = 1.15  # flattening shortens edges by a quarter; bending and posing hardly change them
_SPREAD_LEEWAY = 2  # poses differ in spread, but less than this


def shapely_frames(positions: Floats, mesh: Mesh) -> Ints:
    """The ascending frames, at least one, in which the vertices have their true spread and the edges their length."""
    picks = scramble(np.arange(2 * _PAIRS)).reshape(-1, 2)
    shapely = _of_true_size(positions, np.arange(len(positions)), picks % mesh.count, _SPREAD_LEEWAY)
    if not len(mesh.edges):
        return shapely
    return _of_true_size(positions, shapely, mesh.edges[picks[:, 0] % len(mesh.edges)], _EDGE_LEEWAY)


def _of_true_size(positions: Floats, frames: Ints, pairs: Ints, leeway: float) -> Ints:
    """A frame's size is the geometric mean of the distances within `pairs` (n, 2), which feels a part collapse too."""
    one, other = (positions[np.ix_(frames, ends)] for ends in pairs.T)
    distances = np.linalg.norm(one - other, axis=2)
    if not distances.any():
        return frames
    sizes = np.log(distances + _NEAREST * distances.mean()).mean(1)
    return frames[np.abs(sizes - np.quantile(sizes, _FULL, method="nearest")) <= np.log(leeway)]


def coding_order(frames: int, key: int) -> list[int]:
    """The key frame, those after it, and then backwards those before it."""
    return [*range(key, frames), *reversed(range(key))]


def both_ways(values: np.ndarray, key: int) -> list[np.ndarray]:
    """Two views of `values` (frames, ...) that start at the key frame: onwards and backwards."""
    return [values[key:], values[key::-1]]
