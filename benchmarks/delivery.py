"""Faces, UVs and normals for delivery, against their exact size and against Draco at the same precision.

`python -m benchmarks.delivery FILE.mcodec ...` takes files that the extension made without Delivery. It needs DracoPy.
Neither coder is charged for the rest shape, nor for a UV map that equals another.
"""

import argparse
import math
from collections.abc import Sequence
from pathlib import Path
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

from .common import print_table

_POSITION_BITS = 16
_NORMAL_BITS = 9  # the fewest that keep Draco's octahedral normals within half a degree
_LEVELS = 7, 10


def surface_bytes(objects: Sequence[mc.Animation]) -> tuple[int, int, int]:
    """Of the faces, the UVs and the normals."""

    def size(uvs: bool, names: tuple[str, ...]) -> int:
        return len(encode_attributes([_only(one, uvs, names) for one in objects]))

    faces, rest = encode_topology(Patch(objects).faces, np.zeros((0, 2), np.int32)), size(False, (REST,))
    return len(faces), size(True, (REST,)) - rest, size(False, (REST, NORMAL)) - rest


def draco_bytes(objects: Sequence[mc.Animation]) -> tuple[int, ...]:
    """Likewise, with each object at the better of two levels."""
    best = [min((_draco_parts(one, level) for level in _LEVELS), key=sum) for one in objects if len(one.faces)]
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


def row(name: str, objects: Sequence[mc.Animation]) -> list[object]:
    sizes = surface_bytes(objects), surface_bytes([mc.for_delivery(one) for one in objects]), draco_bytes(objects)
    exact, delivered, draco = map(sum, sizes)
    return [name, *(" + ".join(f"{part:,}" for part in parts) for parts in sizes), delivered / exact, delivered / draco]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.delivery", description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE.mcodec")
    print_table(
        "Faces + UVs + normals, bytes",
        ["Shot", "Exact", "For delivery", "Draco", "Of exact", "Of Draco"],
        (row(path.stem, mc.decode_all(path.read_bytes())) for path in parser.parse_args().files),
    )
