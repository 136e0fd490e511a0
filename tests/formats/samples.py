"""Small animations for the tests of files, commands and batches."""

from itertools import cycle

import numpy as np

import meshcodec_core as mc
from meshcodec_core.animation.attributes import TYPES


def waving(frames=6, side=5, seed=0, **keywords):
    """A square of quads with a wave running through it."""
    x, y = np.meshgrid(*[np.linspace(0, 1, side)] * 2)
    time = np.arange(frames)[:, None] * 0.3 + seed
    z = 0.2 * np.sin(4 * x.ravel() + time) * np.cos(2 * y.ravel() - 0.5 * time)
    positions = np.stack(np.broadcast_arrays(x.ravel(), y.ravel(), z), axis=-1)
    corner = np.arange(side * side).reshape(side, side)[:-1, :-1].ravel()
    return mc.Animation(positions, np.column_stack([corner, corner + 1, corner + side + 1, corner + side]), **keywords)


def dressed():
    """N-gons, a loose edge, a loose vertex, and the attributes that every mesh format can hold."""
    random = np.random.default_rng(1)
    color = np.column_stack([random.random((9, 3)), np.ones(9)])
    return mc.Animation(
        random.normal(size=(3, 9, 3)),
        [[0, 1, 2], [2, 1, 3, 4], [4, 3, 5, 6, 0]],
        fps=29.97,
        frame_start=-2.5,
        frame_step=0.5,
        name="Tüch 布",
        unit_scale=0.01,
        loose_edges=[[6, 7]],
        smooth=[True, False, True],
        materials=["unused", "100% wool", "", "Material #25"],
        material_indices=[3, 1, 2],
        uv_maps={"UVMap": random.random((12, 2))},
        colors={"Color": mc.ColorAttribute(color)},
    )


def contents(folder):
    """Everything under `folder`, hidden files too."""
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def attributed(frames=3):
    """Every type of attribute, still and animated, and all that describes an object."""
    base, random, attributes = waving(frames), np.random.default_rng(2), {}
    counts = {"POINT": 25, "FACE": 16, "EDGE": 40, "CORNER": 64, "OBJECT": 1}
    for (kind, (dtype, shape)), domain in zip(TYPES.items(), cycle(counts), strict=False):
        for name, leading in (f"still {kind}", ()), (f"möving {kind}", (frames,)):
            values = (random.normal(size=(*leading, counts[domain], *shape)) * 30).round(3).clip(0).astype(dtype)
            attributes[name] = mc.Attribute(values, domain, kind)
    return base.replace(
        attributes=attributes,
        materials=["wool"],
        material_looks={"wool": mc.Material((0.5, 0.25, 0.125, 0.75), 0.36, 1.0)},
        parents=["Arm", "Rig"],
        collections=[["Set", "Props"], []],
        omissions=["the particle hair"],
        extras={"blender": {"levels": [1, 2]}},
    )


def instanced(frames=3):
    """Four instances of a still shape and a moving one."""
    random = np.random.default_rng(3)
    attributes = {".shape": mc.Attribute([0, 1, 1, 0]), ".axes": mc.Attribute(random.normal(size=(frames, 4, 3, 3)))}
    shapes = [waving(1, 2, name="still"), waving(frames, 3, name="moving")]
    return mc.Animation(random.normal(size=(frames, 4, 3)), kind="INSTANCES", shapes=shapes, attributes=attributes)


def hair(frames=3):
    radius = mc.Attribute(np.linspace(0.1, 0.2, 25))
    return mc.Animation(waving(frames).positions, kind="CURVES", curve_sizes=[20, 1, 4], attributes={"radius": radius})


def plain(value):
    """An animation, or any part of one, as data that == compares."""
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, value.tobytes()
    if isinstance(value, dict):
        return [(key, plain(part)) for key, part in value.items() if key != "starts"]
    if isinstance(value, tuple | list):
        return [plain(part) for part in value]
    return plain(vars(value)) if hasattr(value, "__dict__") else value
