"""Add the frozen files that are missing: python -m tests.frozen.freeze

Run it once for a new codec, revision or container feature, and commit what it writes. It never replaces a file,
and no test calls it: the files stand for what users have stored.
"""

from pathlib import Path

import numpy as np

import meshcodec_core as mc
from tests import rigid_shots, shots
from tests.container.damage import rebuilt

FOLDER = Path(__file__).parent


def recipes():
    """Each file's name, and how to make it. A name holds its codec's revision, so a new revision needs new files."""
    found = {}

    def add(codec, feature, make_shot, after=lambda data: data, **settings):
        name = f"{codec}-r{mc.CODECS[codec].revision}-{feature}"
        found[name] = lambda: after(mc.encode(make_shot(), codec, **settings))

    for name, codec in mc.CODECS.items():
        add(name, "cloth", lambda: shots.cloth(13, 18), max_error=3e-4)
        add(name, "repeats", shots.with_repeats, kg_error=0.3, clip_frames=6)
        add(name, "cloud", lambda: mc.Animation(shots.cloth(11, 6).positions))
        for option, described in codec.options.described().items():
            for value in set(described.choices) - {described.default}:
                add(name, value.replace(",", "-"), lambda: shots.cloth(9, 12), **{option: value})
        if codec.progressive:
            add(name, "trimmed", lambda: shots.cloth(13, 8), lambda data: mc.trim(data, size=len(data) * 2 // 3))
    add("kriging", "objects", lambda: [shots.dressed(), shots.cloth(4, 1, name="Still")])
    add("kriging", "pieces", lambda: shots.loose_pieces(110, 4))
    add("kriging", "seams", lambda: shots.cloth(7, 36, speed=0.1), clip_frames=12)
    add("kriging", "exact", lambda: shots.cloth(3, 4), max_error=1e-12)
    add("kriging", "optional-chunk", lambda: shots.cloth(3, 4), lambda data: rebuilt(data, extra=[(b"note", b"hi")]))
    add("wavelet", "parts", lambda: mc.Animation(np.arange(33_000)[None, :, None] * [1.0, 0, 0]), max_error=4000)
    add("gft", "intervals", lambda: shots.cloth(9, 70), k1=2, k2=3, frame_clusters=2, segments=3, max_error=0.02)
    for name in "gft", "pdct", "wavelet":
        add(name, "bad-start", shots.collapsed_at_first)
    add("kriging", "rocks", lambda: rigid_shots.rocks(5, 20, 12, with_transform=True), clip_frames=8)
    add("kriging", "collisions", colliding, max_error=1e-4, clip_frames=20)
    add("kriging", "copies", copies)
    add("kriging", "instances", lambda: rigid_shots.swarm(8), clip_frames=8)
    add("kriging", "curves", lambda: [rigid_shots.hair(6), mc.Animation(shots.cloth(4, 10).positions, kind="POINTS")])
    add("kriging", "attributes", rigid_shots.with_attributes, clip_frames=8)
    add(
        "kriging",
        "bounds",
        lambda: shots.cloth(7, 24, speed=0.1),
        max_error=np.geomspace(1e-4, 1e-2, 49),
        clip_frames=12,
    )
    add("kriging", "delivery", lambda: mc.for_delivery(shots.dressed()))
    add("kriging", "shaded", crumpled)
    add("kriging", "keyed", keyed, max_error=2e-5)
    add("kriging", "normals", with_normals)
    add("kriging", "stretching", stretching)
    return found


def crumpled():
    """Long enough for several blocks of time, with a step for each vertex, and corrections."""
    points, quads = shots.grid(18)
    positions = shots.waving(points**2, 66, speed=3)
    return mc.Animation(positions + np.random.default_rng(0).standard_t(3, positions.shape) * 1e-4, quads)


def keyed():
    """A few of many shape keys move at a time, so that the basis is predicted."""
    rng, (points, quads), t = np.random.default_rng(0), shots.grid(9), np.arange(160)[:, None]
    weights = np.maximum(1 - np.abs(t - rng.uniform(0, 160, 40)) / rng.uniform(2, 6, 40), 0)
    return mc.Animation(points + np.einsum("fk,kva->fva", weights, rng.normal(0, 0.05, (40, 81, 3))), quads)


def with_normals():
    """Objects with custom normals on a lattice, one UV map between them, and a value for each."""
    objects = []
    for seed in range(3):
        points, quads = rigid_shots.rock(seed, 12)
        points = np.rint(4096 * points * [1, 1, 0.1]) / 4096
        a, b, c, d = points[quads].swapaxes(0, 1)
        normals = np.repeat(np.cross(c - a, d - b), 4, 0)
        normals = np.rint(256 * normals / np.linalg.norm(normals, axis=1, keepdims=True)) / 256
        attributes = {
            ".rest": mc.Attribute(points),
            ".normal": mc.Attribute(normals, "CORNER"),
            "mixed": mc.Attribute(np.c_[np.arange(144) % 2, np.random.default_rng(seed).integers(0, 999, 144)]),
            "number": mc.Attribute(np.full(len(points), seed)),
            "same": mc.Attribute(np.ones(len(quads)), "FACE"),
        }
        uv_maps = {"UVMap": shots.grid(12)[0][quads.ravel(), :2]}
        objects.append(mc.Animation(points + seed + np.zeros((2, 1, 1)), quads, attributes=attributes, uv_maps=uv_maps))
    return objects


def stretching():
    matrices = rigid_shots.tumbling(0, 16)
    matrices[:, :3, :3] *= 1 + 0.3 * np.sin(np.arange(16)[:, None, None] / 3 + np.arange(3))
    return rigid_shots.moved(rigid_shots.rock(0), matrices, True)


def colliding():
    """Rocks whose places jump about, so that their tracks are coded frame by frame."""
    jolts = np.random.default_rng(0).normal(0, 0.02, (40, 6, 3)) * (np.arange(40) % 7 == 3)[:, None, None]
    return [
        one.replace(positions=one.positions + path[:, None])
        for one, path in zip(rigid_shots.rocks(6, 40, 34), jolts.cumsum(0).cumsum(0).swapaxes(0, 1), strict=True)
    ]


def copies():
    """One shape on four objects, of which two share a track and one has its origin far away."""
    (points, quads), tumbling = rigid_shots.rock(0, 5), rigid_shots.tumbling
    places = [(0, tumbling(0, 8)), (0, tumbling(0, 8) @ tumbling(1, 1)), (0, tumbling(2, 8)), (3, tumbling(3, 8))]
    return [rigid_shots.moved((points + origin, quads), matrices, True) for origin, matrices in places]


def expectations(data):
    """What is stored beside a file: each object's positions and animated attributes, and the rest of it as text."""
    arrays = {}
    for index, decoded in enumerate(mc.decode_all(data)):
        arrays[f"positions{index}"] = decoded.positions
        arrays |= {f"attribute{index} {name}": one.values for name, one in decoded.attributes.items() if one.animated}
        still = decoded.replace(attributes={name: one for name, one in decoded.attributes.items() if not one.animated})
        arrays[f"surface{index}"] = np.frombuffer(repr(shots.surface(still)).encode(), np.uint8)
    return arrays


if __name__ == "__main__":
    for name, make in recipes().items():
        if not (path := FOLDER / f"{name}.mcodec").exists():
            path.write_bytes(make())
            np.savez_compressed(path.with_suffix(".npz"), **expectations(path))
            print(path.name)
