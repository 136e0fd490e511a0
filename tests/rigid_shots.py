"""Small generated shots of rigid things: rocks, a robot, instances."""

import numpy as np
from scipy.spatial.transform import Rotation

import meshcodec_core as mc
from tests import shots


def rock(seed, side=4):
    """An irregular patch about the origin, and its faces."""
    points, quads = shots.grid(side)
    return 0.3 * (points - 0.5 + np.random.default_rng(seed).uniform(-0.1, 0.1, points.shape)), quads


def tumbling(seed, frames=40, rest=None):
    """(frames, 4, 4) of something that is thrown and spins, and lies still from frame `rest` on."""
    rng = np.random.default_rng(seed)
    t = np.minimum(np.arange(frames), rest or frames)[:, None] / 24
    matrices = np.tile(np.eye(4), (frames, 1, 1))
    turn = Rotation.from_rotvec(t * rng.normal(0, 4, 3)) * Rotation.from_rotvec(rng.normal(size=3))
    matrices[:, :3, :3] = turn.as_matrix()
    matrices[:, :3, 3] = rng.normal(size=3) + t * rng.normal(size=3) - t**2 * [0, 0, 4.9]
    return matrices


def placed(points, matrices):
    return np.einsum("fij,vj->fvi", matrices[:, :3, :3], points) + matrices[:, None, :3, 3]


def moved(shape, matrices, with_transform=False, **keywords):
    matrices = matrices.astype(np.float32)
    attributes = {".transform": mc.Attribute(matrices[:, None], "OBJECT")} if with_transform else {}
    return mc.Animation(placed(shape[0], matrices), shape[1], attributes=attributes, **keywords)


def rocks(count=12, frames=40, rest=25, with_transform=False):
    return [moved(rock(k), tumbling(k, frames, rest), with_transform, name=f"Rock {k}") for k in range(count)]


def robot(parts=60, frames=60):
    """Six limbs, each a chain of parts that swing about their joints."""
    rng, t, result = np.random.default_rng(4), np.arange(frames)[:, None], []
    for part in range(parts):
        joint = np.tile(np.eye(4), (frames, 1, 1))
        swing = rng.normal(0, 0.3, 3) * np.sin(t * rng.uniform(0.05, 0.25) + rng.uniform(0, 6))
        joint[:, :3, :3], joint[:, :3, 3] = Rotation.from_rotvec(swing).as_matrix(), rng.normal(0, 0.15, 3)
        result.append(joint if part < 6 else result[part - 6] @ joint)
    return [moved(rock(k, 6), matrices, True, name=f"Part {k}") for k, matrices in enumerate(result)]


def joined(objects):
    starts = np.cumsum([0, *(one.vertex_count for one in objects)])
    corners = np.concatenate([one.faces.corners + start for one, start in zip(objects, starts, strict=False)])
    faces = mc.Faces(np.concatenate([one.faces.sizes for one in objects]), corners)
    return mc.Animation(np.concatenate([one.positions for one in objects], 1), faces)


def swarm(count=20, frames=12):
    """Instances of a still shape and of one that deforms. Every fifth is born late, and every third is squashed."""
    matrices = np.stack([tumbling(k, frames) for k in range(count)], 1)
    matrices[: frames // 2, ::5, :3, :3] = 0
    matrices[:, ::3, :3, :3] *= [1, 0.5, -2]
    points, quads = rock(0)
    shapes = [mc.Animation(points[None], quads, materials=["Stone"]), shots.cloth(3, frames, name="Leaf")]
    attributes = {
        ".axes": mc.Attribute(matrices[..., :3, :3]),
        ".shape": mc.Attribute(np.arange(count) % 2),
    }
    return mc.Animation(matrices[..., :3, 3], kind="INSTANCES", shapes=shapes, attributes=attributes, name="Swarm")


def hair(strands=30, frames=10):
    roots = np.random.default_rng(2).normal(size=(strands, 1, 3))
    points = (roots * np.linspace(0.1, 0.3, 5)[:, None]).reshape(-1, 3)
    radius = mc.Attribute(np.tile(np.linspace(4e-4, 1e-4, 5), strands))
    sizes = [5] * (strands - 2) + [7, 3]
    return mc.Animation(shots.waving(points, frames), kind="CURVES", curve_sizes=sizes, attributes={"radius": radius})


def with_attributes(frames=12):
    """A cloth with a moving transform, and an attribute of each coding."""
    cloth, t = shots.cloth(6, frames), np.arange(frames)[:, None]
    corners = cloth.positions[:, cloth.faces.corners]
    attributes = {
        "wet": mc.Attribute(np.maximum(cloth.positions[..., 2], 0)),
        "tint": mc.Attribute(np.dstack([corners * [1, 0.01, 30], 1 + 0 * corners[..., 0]]), "CORNER"),
        "age": mc.Attribute(t // 3 + np.arange(25), "FACE"),
        "crease_edge": mc.Attribute(np.arange(60) % 4 / 3, "EDGE"),
        "Pin": mc.Attribute(np.arange(36) < 6, type="VERTEX_GROUP"),
        ".visible": mc.Attribute(t % 5 > 1, "OBJECT"),
        ".transform": mc.Attribute(tumbling(1, frames)[:, None], "OBJECT"),
    }
    return cloth.replace(
        name="Cloth",
        attributes=attributes,
        materials=["Silk"],
        material_looks={"Silk": mc.Material((0.1, 0.2, 0.3, 1), 0.25, 1)},
        parents=["Pole", "Ship"],
        collections=[["Set", "Flags"], []],
        omissions=["the particle hair"],
        extras={"blender": {"time_stretch": 2}},
    )
