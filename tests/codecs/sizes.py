"""A small character, and the size of a codec's own payload at a given error."""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

import meshcodec_core as mc
from tests.geometry.surfaces import lattice, mesh_of

RINGS, AROUND, BONES = 32, 12, 4


@cache
def limbs(frames=48):
    """Positions within [-1, 1] and the mesh of two skinned tubes. They start side by side, and bend differently."""
    ring, side = np.divmod(np.arange(RINGS * AROUND), AROUND)
    along, angle = ring / RINGS, 2 * np.pi * side / AROUND
    rest = np.stack([along, 0.05 * np.cos(angle), 0.05 * np.sin(angle)], 1)
    quads = lattice(RINGS, AROUND, closed=True)[1][:-AROUND]
    random, time, tubes = np.random.default_rng(0), np.arange(frames)[:, None, None], []
    for offset in (-0.06, 0.06):
        posed = np.repeat(rest[None], frames, 0)
        for joint in np.arange(BONES)[::-1] / BONES:
            share = np.clip((along - joint) * 12 + 0.5, 0, 1)[:, None]
            turns = share * 0.5 * np.sin(time * random.uniform(0.05, 0.3, 3)) * random.choice([-1, 1], 3)
            turned = Rotation.from_rotvec(turns.reshape(-1, 3)).apply((posed - [joint, 0, 0]).reshape(-1, 3))
            posed = turned.reshape(posed.shape) + np.array([joint, 0, 0])
        tubes.append(posed + np.array([-0.5, offset, 0]))
    positions = 0.9 * np.concatenate(tubes, 1)
    positions.flags.writeable = False
    return positions, mesh_of(positions[0], np.vstack([quads, quads + len(rest)]))


def size_at(name, positions, mesh, rms=1e-3, **options):
    """The bytes that decode to an RMS error of `rms`, so that no codec can pass a limit by being less exact.

    They are interpolated between two real payloads on either side of that error.
    """
    codec, scale = mc.CODECS[name], max(np.abs(positions).max(), 1)
    trial = codec.analyse(positions / scale, mesh, codec.options(**options))

    def measured(tolerance):
        payload = trial(tolerance / scale).payload
        decoded = scale * codec.implementation.decode(payload, mesh, len(positions), codec.revision)
        return np.sqrt(np.square(decoded - positions).sum(2).mean()), len(payload)

    tolerance = rms * (2 if codec.bounded else 1)
    points = [measured(tolerance)]
    factor = 1.25 if points[0][0] < rms else 0.8
    while (points[-1][0] < rms) == (points[0][0] < rms):
        assert len(points) < 10, "the error does not follow the tolerance"
        points.append(measured(tolerance := tolerance * factor))
    errors, sizes = np.log(sorted(points[-2:])).T
    return float(np.exp(np.interp(np.log(rms), errors, sizes)))
