"""Inputs that need no Blender: clouds of points, from those that move together to those that do not, and a sea."""

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter1d

import meshcodec_core as mc

_FRAMES = 200


def flow(count: int = 3000) -> mc.Animation:
    """Dust in a steady swirl."""
    frames = [np.random.default_rng(0).uniform(-1, 1, (count, 3))]
    for _ in range(_FRAMES - 1):
        frames.append(frames[-1] + 0.01 * (np.sin(2 * frames[-1][:, [2, 0, 1]]) + np.cos(2 * frames[-1][:, [1, 2, 0]])))
    return mc.Animation(np.array(frames))


def bounces(count: int = 3000) -> mc.Animation:
    """Beads that hop across a floor, each to its own beat."""
    random, time = np.random.default_rng(0), np.linspace(0, 1, _FRAMES)[:, None]
    floor = random.uniform(-1, 1, (count, 2)) + time[..., None] * random.normal(0, 0.5, (count, 2))
    hops = random.uniform(2, 6, count)
    phase = (time * hops + random.random(count)) % 1
    return mc.Animation(np.dstack([floor, 16 * phase * (1 - phase) / hops**2]))


def swarm(count: int = 3000) -> mc.Animation:
    """Insects on smooth paths that have nothing to do with each other."""
    random = np.random.default_rng(0)
    speeds = gaussian_filter1d(random.normal(0, 0.04, (_FRAMES, count, 3)), 4, axis=0)
    return mc.Animation(random.uniform(-1, 1, (count, 3)) + speeds.cumsum(0))


def to_and_fro(shot: mc.Animation, frames: int) -> mc.Animation:
    """Played forwards and backwards for so many frames."""
    last = shot.frame_count - 1
    return shot.replace(positions=shot.positions[last - np.abs(np.arange(frames) % (2 * last) - last)])


def sea(side: int = 317, frames: int = 100, waves: int = 40) -> mc.Animation:
    """Each wave is as steep as the others, and the long ones run faster."""
    rng, grid = np.random.default_rng(0), np.indices((side, side)).reshape(2, -1).T / side
    positions = np.tile(np.pad(grid, ((0, 0), (0, 1))).astype(np.float32), (frames, 1, 1))
    for number, angle in zip(np.geomspace(4, 100, waves), rng.uniform(0, 2 * np.pi, waves), strict=True):
        way = np.array([np.cos(angle), np.sin(angle)])
        phase = (number * grid @ way + 0.05 * np.sqrt(number) * np.arange(frames)[:, None]).astype(np.float32)
        positions[..., :2] += np.cos(phase)[..., None] * (0.08 / number * way)
        positions[..., 2] += np.sin(phase) * (0.08 / number)
    corners = np.arange(side * side).reshape(side, side)[:-1, :-1].reshape(-1, 1)
    return mc.Animation(positions, corners + np.array([0, side, side + 1, 1]))


CLOUDS: dict[str, Callable[[], mc.Animation]] = {
    "flow": flow,
    "bounces": bounces,
    "swarm": swarm,
    "swarm of 50": lambda: swarm(50),
}
