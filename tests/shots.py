"""Small generated animations, from the ordinary to the degenerate."""

import numpy as np

import meshcodec_core as mc


def grid(side, other=None):
    """Vertices (n, 3) of a unit square, and its quads."""
    other = other or side
    y, x = np.divmod(np.arange(side * other), side)
    corner = np.flatnonzero((x < side - 1) & (y < other - 1))
    points = np.stack([x / (side - 1), y / max(other - 1, 1), 0 * x], 1)
    return points, corner[:, None] + [0, 1, side + 1, side]


def waving(points, frames, speed=1.0):
    """(frames, n, 3): every point moves, smoothly in space and time."""
    t = speed * np.arange(frames)[:, None]
    x, y = points[:, 0], points[:, 1]
    sway = [
        0.05 * np.sin(0.11 * t + 2 * y),
        0.04 * np.cos(0.17 * t + 3 * x * y),
        0.2 * np.sin(0.23 * t + 5 * x + y * y),
    ]
    return points + np.stack(sway, 2) + np.array([0, 0, 0.03]) * np.sin(9 * y - 0.31 * t * (1 + x / 9))[..., None]


def cloth(side=12, frames=20, speed=1.0, **keywords):
    points, quads = grid(side)
    return mc.Animation(waving(points, frames, speed), quads, **keywords)


def with_repeats(frames=24):
    """A cloth with a pinned row, a split seam, animation on twos and a held pose."""
    points, quads = grid(10)
    poses = np.minimum(np.arange(frames) // 2, 7) + np.maximum(np.arange(frames) - 19, 0)
    positions = waving(points, frames)[poses]
    positions[:, :10] = points[:10] + 0.123
    seam = np.arange(50, 60)
    quads = np.where(np.isin(quads, seam) & (quads.max(1, keepdims=True) >= 60), quads + 50, quads)
    return mc.Animation(np.concatenate([positions, positions[:, seam]], 1), quads)


def dressed(name="Café 布"):
    """Everything that a file keeps beside positions."""
    points, quads = grid(6)
    points = np.vstack([points, [[2, 0, 0], [2, 1, 0], [3, 3, 3]]])
    faces = [*quads[2:].tolist(), [0, 1, 2, 8, 7, 6], [5, 36, 11]]
    corners = np.concatenate(faces)
    wave = np.linspace(0, 1, 4 * len(points)).reshape(-1, 4)
    return mc.Animation(
        waving(points, 9),
        faces,
        fps=30000 / 1001,
        frame_start=-3.5,
        frame_step=0.5,
        name=name,
        unit_scale=0.01,
        up_axis="Z",
        loose_edges=[[37, 36]],
        sharp_edges=[[0, 1], [8, 7]],
        smooth=np.arange(len(faces)) % 3 > 0,
        materials=["Silk", "", "<b>"],
        material_indices=np.arange(len(faces)) % 3,
        uv_maps={"UVMap": points[corners, :2], "Lightmap": np.sqrt(np.arange(2 * len(corners))).reshape(-1, 2)},
        colors={"Tint": mc.ColorAttribute(wave), "Dirt": mc.ColorAttribute(wave[corners].round(), "CORNER", "BYTE")},
    )


def _moved(change, **sizes):
    shot = cloth(**sizes)
    return shot.replace(positions=change(shot.positions.astype(np.float64)))


def collapsed_at_first():
    return _moved(lambda p: p * (np.arange(len(p)) > 1)[:, None, None] + np.arange(len(p))[:, None, None] / 100)


def _faced(faces):
    return cloth(5).replace(faces=faces)


def _pole():
    angle = np.linspace(0, 2 * np.pi, 1000, endpoint=False)
    points = np.vstack([[0, 0, 0], np.stack([np.cos(angle), np.sin(angle), 0 * angle], 1)])
    rim = np.arange(1000)
    return mc.Animation(waving(points, 4), np.stack([0 * rim, 1 + rim, 1 + (rim + 1) % 1000], 1))


def loose_pieces(count=5000, frames=3):
    rng = np.random.default_rng(5)
    points = (rng.random((count, 1, 3)) + 0.01 * rng.random((count, 3, 3))).reshape(-1, 3)
    return mc.Animation(waving(points, frames), np.arange(3 * count).reshape(-1, 3))


def _strip():
    points, quads = grid(200, 2)
    detail = 0.001 * np.sin(np.arange(400) * 1.7 + np.arange(8)[:, None])
    return mc.Animation(points * [500, 1, 0] + detail[..., None] * [0, 0, 1], quads)


AWKWARD = {
    "one frame": lambda: cloth(frames=1),
    "two frames": lambda: cloth(frames=2),
    "one vertex": lambda: mc.Animation(cloth().positions[:, :1]),
    "two vertices": lambda: mc.Animation(cloth().positions[:, :2]),
    "no faces": lambda: mc.Animation(cloth(14).positions),
    "only edges": lambda: mc.Animation(cloth(5).positions, loose_edges=np.arange(24)[:, None] + [0, 1]),
    "nothing moves": lambda: _moved(lambda p: p[[0] * 7]),
    "one point": lambda: _moved(lambda p: p * 0 + 0.1),
    "one moving point": lambda: _moved(lambda p: p[:, [0] * 144]),
    "flat": lambda: _moved(lambda p: p * [1, 1, 0]),
    "on a line": lambda: _moved(lambda p: p * [1, 0, 0]),
    "rigid": lambda: _moved(lambda p: p[0] + np.arange(20)[:, None, None] * 0.25),
    "n-gons": lambda: _faced([[0, 1, 2, 7, 12, 11, 10, 5], [2, 3, 8], [12, 13, 14, 19, 18]]),
    "non-manifold": lambda: _faced([[0, 1, 5], [0, 1, 6], [1, 0, 7], [7, 8, 12], [12, 13, 18]]),
    "bad faces": lambda: _faced([[0, 1, 5], [0, 1, 5], [5, 1, 0], [2, 2, 3], [4, 4, 4], [10, 11, 12]]),
    "pole": _pole,
    "loose pieces": loose_pieces,
    "more frames than vertices": lambda: cloth(3, 150),
    "teleport": lambda: _moved(lambda p: p + 300 * (np.arange(20) > 8)[:, None, None]),
    "collapsed at first": collapsed_at_first,
    "noise": lambda: _moved(lambda p: np.random.default_rng(3).normal(size=p.shape)),
    "tiny": lambda: _moved(lambda p: p * 1e-6),
    "huge": lambda: _moved(lambda p: p * 1e6),
    "far away": lambda: _moved(lambda p: p + 1e4),
    "long strip": _strip,
}


def diagonal(animation):
    return np.linalg.norm(np.ptp(animation.positions.astype(np.float64), axis=1), axis=1).max()


def distances(original, decoded):
    """(frames, vertices), computed apart from the product's own metrics."""
    return np.linalg.norm(original.positions.astype(np.float64) - decoded.positions, axis=2)


def kg_error(original, decoded):
    exact = original.positions.astype(np.float64)
    return 100 * np.linalg.norm(exact - decoded.positions) / np.linalg.norm(exact - exact.mean(1, keepdims=True))


def surface(animation):
    """All but the positions, in a form that == compares exactly. What version 1 lacked counts only where it is set."""

    def plain(value):
        if isinstance(value, mc.ColorAttribute | mc.Faces | mc.Attribute):
            value = {key: item for key, item in vars(value).items() if key != "starts"}
        if isinstance(value, dict):
            return [(key, plain(item)) for key, item in value.items()]
        return value.tolist() if isinstance(value, np.ndarray) else value

    names = list(vars(animation))
    blank, later = mc.Animation(np.zeros((1, 1, 3))), names[names.index("colors") + 1 :]
    unset = [name for name in later if plain(getattr(animation, name)) == plain(getattr(blank, name))]
    values = {**vars(animation), "shapes": [surface(shape) for shape in animation.shapes]}
    return plain({key: value for key, value in values.items() if key not in ("positions", *unset)})
