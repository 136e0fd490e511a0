"""Rotations as unit quaternions (w, x, y, z), rotation vectors and matrices. Every function takes any leading axes."""

import numpy as np

from ..arrays import Floats

_PARALLEL = 1e-9  # a column with less than this share of its length left, once the first is taken out, adds no axis


def product(a: Floats, b: Floats) -> Floats:
    """The rotation b, and then a."""
    (aw, ax, ay, az), (bw, bx, by, bz) = np.moveaxis(a, -1, 0), np.moveaxis(b, -1, 0)
    parts = [
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    ]
    return np.stack(parts, -1)


def turn_between(start: Floats, end: Floats) -> Floats:
    """The rotation vector r with `product(start, from_vector(r))` = `end`."""
    return to_vector(product(start * [1, -1, -1, -1], end))


def from_vector(vectors: Floats) -> Floats:
    half = lengths(vectors)[..., None] / 2
    return np.concatenate([np.cos(half), vectors * (np.sinc(half / np.pi) / 2)], -1)


def to_vector(quaternions: Floats) -> Floats:
    """The angle goes up to 2π, so that a quaternion keeps its sign."""
    sine = lengths(quaternions[..., 1:])[..., None]
    return _unit(quaternions[..., 1:], np.eye(3)[0]) * (2 * np.arctan2(sine, quaternions[..., :1]))


def to_matrix(quaternions: Floats) -> Floats:
    w, x, y, z = np.moveaxis(quaternions, -1, 0)
    entries = [
        *(1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)),
        *(2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)),
        *(2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)),
    ]
    return np.stack(entries, -1).reshape(*w.shape, 3, 3)


def from_matrix(rotations: Floats) -> Floats:
    """With w ≥ 0. Each row of the table is the quaternion times one of its parts; the largest is the most exact."""
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = np.moveaxis(rotations, (-2, -1), (0, 1))
    table = np.array(
        [
            [1 + xx + yy + zz, zy - yz, xz - zx, yx - xy],
            [zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx],
            [xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy],
            [yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz],
        ]
    )
    largest = np.einsum("ii...->i...", table).argmax(0)
    scaled = np.moveaxis(np.take_along_axis(table, largest[None, None], 0)[0], 0, -1)
    return scaled / np.copysign(lengths(scaled), scaled[..., 0])[..., None]


def split_stretch(linear: Floats) -> tuple[Floats, Floats]:
    """A rotation and an upper triangle whose product is `linear` (..., 3, 3), which may be singular or a mirror."""
    first, second = linear[..., 0], linear[..., 1]
    x = _unit(first, np.eye(3)[0])
    across = np.cross(x, second)
    across[lengths(across) <= _PARALLEL * lengths(second)] = 0
    spare = np.cross(x, np.where(np.abs(x[..., 1:2]) < 0.9, np.eye(3)[1], np.eye(3)[2]))
    z = _unit(across, spare / lengths(spare)[..., None])
    rows = np.stack([x, np.cross(z, x), z], -2)
    return rows.swapaxes(-1, -2), rows @ linear


def lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...a,...a->...", vectors, vectors))


def _unit(vectors: Floats, otherwise: Floats) -> Floats:
    length = lengths(vectors)[..., None]
    return np.where(length > 0, vectors / np.where(length > 0, length, 1), otherwise)
