"""Seed triangles (Section 4.1.1) and clustering by motion in their frames (Section 4.2). Only the encoder runs this."""

import numpy as np

from ... import linalg
from ...arrays import Floats, Ints
from ...coding.quantise import quantise
from ...geometry.mesh import Mesh
from .local_frames import LocalFrames

_NEAREST = 12  # where a seed has no triangle, one is made from so many of its nearest vertices
_EXACT = 2.0**-30
_BLOCK_SAMPLES = 1 << 17


def far_seeds(pose: Floats, count: int) -> list[int]:
    """Up to `count` vertices: the farthest from the centre, then each time the farthest from those chosen."""
    seeds = [int(np.square(pose - pose.mean(0)).sum(1).argmax())]
    distances = np.full(len(pose), np.inf)
    while len(seeds) < count:
        distances = np.minimum(distances, np.square(pose - pose[seeds[-1]]).sum(1))
        if not distances.any():
            break
        seeds.append(int(distances.argmax()))
    return seeds


def seed_triangle(positions: Floats, mesh: Mesh, seed: int) -> Ints:
    """(3,) the seed's triangle that stays farthest from collapsing, since a thin one makes an unsteady frame."""
    candidates = mesh.triangles[np.flatnonzero(mesh.triangles.ravel() == seed)[: _NEAREST**2] // 3]
    sample = positions[:: 1 + len(positions) // 16]
    if not heights(sample[:, candidates]).any():
        near = np.argsort(np.square(positions[0] - positions[0, seed]).sum(1), kind="stable")[:_NEAREST]
        second, third = np.triu_indices(len(near))
        candidates = np.stack([np.full(len(second), seed), near[second], near[third]], 1)
    return candidates[heights(sample[:, candidates]).min(0).argmax()]


def heights(tracks: Floats) -> Floats:
    """(frames, triangles) each triangle's least height."""
    edges = tracks - np.roll(tracks, 1, 2)
    areas = np.linalg.norm(np.cross(edges[:, :, 0], edges[:, :, 1]), axis=2)
    return areas / np.maximum(np.linalg.norm(edges, axis=3).max(2), _EXACT)


def assign(positions: Floats, triangles: Ints) -> Ints:
    """(vertices,) the cluster k with the least θ = Σ |q_f − q_f−1|², the motion in its frame.

    A frame is rigid, so a term is |p_f − R p_f−1 − t|² for the frame's own motion R, t. Leaving out what is the
    same for every k, that is linear in 15 products of p_f and p_f−1, and all θ come from one matrix product.
    """
    if len(positions) == 1:
        from scipy.spatial import KDTree

        return KDTree(positions[0, triangles].mean(1)).query(positions[0])[1]
    frames = LocalFrames.of(quantise(positions[:, triangles], _EXACT), np.full(len(triangles), _EXACT))
    turns = frames.axes[1:].swapaxes(2, 3) @ frames.axes[:-1]
    shifts = frames.origins[1:] - np.einsum("fkij,fkj->fki", turns, frames.origins[:-1])
    weights = 2 * np.concatenate(
        [-turns.reshape(*shifts.shape[:2], 9), -shifts, np.einsum("fki,fkij->fkj", shifts, turns)], 2
    )
    weights, constants = weights.swapaxes(0, 1).reshape(len(triangles), -1), np.square(shifts).sum((0, 2))
    labels, width = [], max(1, _BLOCK_SAMPLES // max(len(positions), len(triangles) // 8))
    for start in range(0, positions.shape[1], width):
        block = np.ascontiguousarray(positions[:, start : start + width].swapaxes(1, 2))
        now, before = block[1:], block[:-1]
        products = np.concatenate([(now[:, :, None] * before[:, None]).reshape(len(now), 9, -1), now, before], 1)
        motion = linalg.matmul(weights, products.reshape(weights.shape[1], -1))
        labels.append((motion + constants[:, None]).argmin(0))
    return np.concatenate(labels)
