"""Surfaces that the tests of this folder share."""

from itertools import cycle

import numpy as np

from meshcodec_core.animation import Animation, Attribute, ColorAttribute, Faces
from meshcodec_core.animation.attributes import DOMAINS, TYPES, domain_size


def grid(rows, columns):
    index = np.arange(rows * columns).reshape(rows, columns)
    return np.stack([index[:-1, :-1], index[:-1, 1:], index[1:, 1:], index[1:, :-1]], -1).reshape(-1, 4)


def untidy(side=24):
    """Quads, triangles and n-gons, each started at any corner, in a partly shuffled order."""
    random, faces = np.random.default_rng(1), []
    for quad in grid(side, side).tolist():
        faces += [quad[:3], [quad[0], *quad[2:]]] if random.random() < 0.5 else [quad]
    faces += [random.integers(side * side, size=size).tolist() for size in (5, 6, 7, 12)]
    order = np.argsort(np.arange(len(faces)) + 6 * random.random(len(faces)))
    return Faces.of([np.roll(faces[face], random.integers(4)) for face in order])


def surface(faces, count, **attributes):
    return Animation(np.zeros((1, count, 3)), faces, **attributes)


def any_values(random, kind, count):
    """Any bits at all that the type can hold."""
    dtype, element = TYPES[kind]
    if dtype is np.bool_:
        return random.random(count) < 0.5
    size = count * int(np.prod(element)) * np.dtype(dtype).itemsize
    return np.frombuffer(random.bytes(size), dtype).reshape(count, *element).copy()


def dressed(side, every_type=False):
    faces, count, random = untidy(side), side * side + 3, np.random.default_rng(0)
    corners, loose = len(faces.corners), np.array([[count - 1, count - 2]])
    any_bits = any_values(random, "FLOAT_COLOR", corners)
    any_bits[:3, :2] = [[-0.0, 0.0], [np.inf, -np.inf], [np.nan, 1e-45]]
    seamed = random.random((count, 2))[faces.corners] + (random.random((corners, 1)) < 0.2)
    attributes = {
        f"{kind}.{domain}": Attribute(
            any_values(random, kind, domain_size(domain, count, faces, loose, 0)), domain, kind
        )
        for kind, domain in zip(TYPES if every_type else (), cycle(DOMAINS))
    }
    return surface(
        faces,
        count,
        loose_edges=loose,
        sharp_edges=[[5, 1], [0, count - 1]],
        smooth=random.random(len(faces)) < 0.5,
        materials=["", "Peau", "布", ""],
        material_indices=random.choice([0, 2, -1, 2**31 - 1], len(faces)),
        uv_maps={"z": seamed, "a": any_bits[:, :2]},
        colors={
            "corner": ColorAttribute(any_bits, "CORNER"),
            "point": ColorAttribute(random.random((count, 4)), "POINT", "BYTE"),
        },
        attributes=attributes,
    )


def bare(one):
    return surface(one.faces, one.vertex_count, loose_edges=one.loose_edges, kind=one.kind, curve_sizes=one.curve_sizes)


def contents(animation):
    arrays = (animation.sharp_edges, animation.smooth, animation.material_indices)
    return (
        [None if array is None else array.tolist() for array in arrays],
        animation.materials,
        [(name, values.tobytes()) for name, values in animation.uv_maps.items()],
        [(name, color.domain, color.storage, color.values.tobytes()) for name, color in animation.colors.items()],
        [(name, one.domain, one.type, one.values.tobytes()) for name, one in animation.attributes.items()],
    )


def hills(side=20, triangles=False):
    """An uneven sheet with its rest shape, true normals and projected UVs, all on lattices."""
    faces = grid(side, side)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3) if triangles else grid(side, side)
    flat = np.indices((side, side)).reshape(2, -1).T + np.random.default_rng(4).uniform(-0.3, 0.3, (side * side, 2))
    y, x = flat.T / 5
    rest = on_lattice(np.column_stack([flat[:, ::-1], 3 * np.sin(x) * np.sin(y)]), 10)
    normals = np.column_stack([-0.6 * np.cos(x) * np.sin(y), -0.6 * np.sin(x) * np.cos(y), np.ones_like(x)])
    normals = on_lattice(normals / np.linalg.norm(normals, axis=1, keepdims=True), 8)[faces.ravel()]
    attributes = {".normal": Attribute(normals, "CORNER"), ".rest": Attribute(rest)}
    return Animation(
        rest[None], faces, uv_maps={"uv": on_lattice(flat / side, 13)[faces.ravel()]}, attributes=attributes
    )


def split(shot):
    """With vertices of its own for every face, as a game's mesh has along its hard edges."""
    rest = shot.attributes[".rest"].values[shot.faces.corners]
    faces, attributes = Faces(shot.faces.sizes, np.arange(len(rest))), shot.attributes | {".rest": Attribute(rest)}
    return shot.replace(positions=rest[None], faces=faces, attributes=attributes)


def painted(side=16):
    """What an artist adds: a sparse group, byte colours, creases, sharp edges and a ramp."""
    shot = surface(grid(side, side), side * side)
    u, v = np.indices((side, side)).reshape(2, -1) / side
    colors = (np.rint(255 * np.stack([u * v, u, np.sin(3 * v), 1 + 0 * u], 1)) / 255) ** 2.2
    attributes = {
        "group": Attribute(np.maximum(0.1 - u * u - v * v, 0), "POINT", "VERTEX_GROUP"),
        "crease": Attribute((shot.edges[:, 1] < side) * 0.7, "EDGE"),
        "id": Attribute(np.arange(len(shot.faces)) ** 2, "FACE"),
        "constant": Attribute(np.full((len(u), 3), 0.1)),
    }
    sharp = shot.edges[shot.edges[:, 0] % side == 3]
    return shot.replace(sharp_edges=sharp, colors={"c": ColorAttribute(colors, storage="BYTE")}, attributes=attributes)


def on_lattice(values, bits):
    return np.rint(values * 2**bits) / 2**bits


def damaged(data, count):
    """`data` with one byte replaced, in so many places."""
    random = np.random.default_rng(2)
    return [data[:at] + random.bytes(1) + data[at + 1 :] for at in np.linspace(0, len(data) - 1, count).astype(int)]
