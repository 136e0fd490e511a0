"""Faces, UVs and normals for delivery, against their exact size and against Draco at the same precision.

Neither coder is charged for the rest shape, nor for a UV map that equals another.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

import meshcodec_core as mc
from meshcodec_core.animation.attributes import NORMAL, REST, TRANSFORM
from meshcodec_core.arrays import Floats, Ints
from meshcodec_core.delivery.rounding import UV_STEP
from meshcodec_core.geometry.mesh import Mesh
from meshcodec_core.surface.attributes import encode_attributes
from meshcodec_core.surface.patch import Patch
from meshcodec_core.surface.topology import encode_topology

from .common import Table
from .peers.draco import DRACO, LEVELS
from .results import chosen, load, save
from .shots import CHARACTERS, write_files

_CODERS = "Ordinary", "For delivery", "Draco"
_POSITION_BITS = 16
_NORMAL_BITS = 9  # the fewest that keep Draco's octahedral normals within half a degree


def surface_bytes(objects: Sequence[mc.Animation]) -> tuple[int, int, int]:
    """Of the faces, the UVs and the normals."""

    def size(uvs: bool, names: tuple[str, ...]) -> int:
        return len(encode_attributes([_only(one, uvs, names) for one in objects]))

    faces, rest = encode_topology(Patch(objects).faces, np.zeros((0, 2), np.int32)), size(False, (REST,))
    return len(faces), size(True, (REST,)) - rest, size(False, (REST, NORMAL)) - rest


def draco_bytes(objects: Sequence[mc.Animation]) -> tuple[int, ...]:
    """Likewise, with each object at the better of two levels."""
    best = [min((_draco_parts(one, level) for level in LEVELS), key=sum) for one in objects if len(one.faces)]
    return tuple(map(sum, zip(*best, strict=True)))


def _only(one: mc.Animation, uvs: bool, names: tuple[str, ...]) -> mc.Animation:
    attributes = {name: one.attributes[name] for name in names if name in one.attributes}
    return mc.Animation(one.positions[:1], one.faces, uv_maps=one.uv_maps if uvs else {}, attributes=attributes)


def _rest(one: mc.Animation) -> Floats:
    """In the object's own space, where its normals are."""
    if REST in one.attributes:
        return one.attributes[REST].values
    matrix = one.attributes[TRANSFORM].values.reshape(-1, 4, 4)[0] if TRANSFORM in one.attributes else np.eye(4)
    return ((one.positions[0] - matrix[:3, 3]) @ np.linalg.pinv(matrix[:3, :3]).T).astype(np.float32)


def _draco_parts(one: mc.Animation, level: int) -> tuple[int, int, int]:
    """The faces are what is left when positions have one bit. The others are what each adds to the positions."""
    points = _rest(one)[one.faces.corners]
    triangles = Mesh.of(len(points), mc.Faces(one.faces.sizes, np.arange(len(points)))).triangles

    def added(points: Floats, triangles: Ints, **attribute: Any) -> int:
        return _draco(points, triangles, level, **attribute) - _draco(points, triangles, level)

    uvs = normals = 0
    for values in {values.tobytes(): values for values in one.uv_maps.values()}.values():
        # Draco's grid spans the values, so one more triangle stretches them until its step is ours.
        bits = math.ceil(math.log2(np.ptp(values, axis=0).max() / UV_STEP + 2))
        stretched = np.vstack([values, values.min(0) + np.outer([0, 0, 1], [(2**bits - 1) * UV_STEP, 0])])
        more = np.vstack([points, points[triangles[0]] / 2]), np.vstack([triangles, len(points) + np.arange(3)])
        uvs += added(*more, tex_coord=stretched.astype(float), tex_coord_quantization_bits=bits)
    if NORMAL in one.attributes:
        values = one.attributes[NORMAL].values.astype(float)
        normals = added(points, triangles, normals=values, normal_quantization_bits=_NORMAL_BITS)
    return _draco(points, triangles, level, quantization_bits=1), uvs, normals


def _draco(points: Floats, triangles: Ints, level: int, **settings: Any) -> int:
    import DracoPy

    settings = {"quantization_bits": _POSITION_BITS, "compression_level": level} | settings
    return len(DracoPy.encode(points, triangles.astype(np.uint32), **settings))


def measure(*names: str) -> None:
    (characters,) = chosen(names, list(CHARACTERS))
    for name in characters if DRACO.is_installed() else ():
        objects = mc.decode_all((write_files(name) / "shot.mcodec").read_bytes())
        delivered = [mc.for_delivery(one) for one in objects]
        sizes = surface_bytes(objects), surface_bytes(delivered), draco_bytes(objects)
        for coder, parts in zip(_CODERS, sizes, strict=True):
            save("surfaces", coder, name, dict(zip(("faces", "uvs", "normals"), parts, strict=True)))


def tables() -> dict[str, Table]:
    saved = load("surfaces")

    def row(name: str) -> list[object]:
        _, delivery, draco = sizes = [saved[coder][name].values() for coder in _CODERS]
        cells = (" + ".join(f"{part / 1000:.1f}" for part in parts) for parts in sizes)
        return [name, *cells, f"{sum(delivery) / sum(draco):.0%}"]

    return {"surfaces": (["kB", *_CODERS, "Delivery ÷ Draco"], [row(name) for name in CHARACTERS])}
