"""glTF with a morph target for each frame, through gltfpack and then xz."""

import json
import lzma
import math
import shutil
import struct
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshcodec_core import Animation
from meshcodec_core.arrays import Floats
from meshcodec_core.geometry.mesh import Mesh

from . import Method, max_error

_FLOAT, _UINT = 5126, 5125


def _glb(animation: Animation) -> bytes:
    accessors: list[dict[str, Any]] = []
    views: list[dict[str, int]] = []
    buffer = bytearray()

    def add(array: NDArray[Any]) -> int:
        rows = array.reshape(len(array), -1)
        views.append({"buffer": 0, "byteOffset": len(buffer), "byteLength": array.nbytes})
        buffer.extend(array.tobytes())
        kind = {"componentType": _FLOAT if array.dtype.kind == "f" else _UINT}
        shape = {"count": len(array), "type": "VEC3" if array.ndim == 2 else "SCALAR"}
        extent = {"min": rows.min(0).tolist(), "max": rows.max(0).tolist()}
        accessors.append({"bufferView": len(views) - 1, **kind, **shape, **extent})
        return len(accessors) - 1

    positions, frames = animation.positions, animation.frame_count
    primitive = {
        "attributes": {"POSITION": add(positions[0])},
        "indices": add(Mesh.of(animation.vertex_count, animation.faces).triangles.astype("<u4").ravel()),
        "targets": [{"POSITION": add(frame - positions[0])} for frame in positions[1:]],
    }
    times, weights = np.arange(frames, dtype="<f4") / 24, np.eye(frames, frames - 1, -1, dtype="<f4").ravel()
    channel = {"sampler": 0, "target": {"node": 0, "path": "weights"}}
    document = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [primitive]}],
        "animations": [{"samplers": [{"input": add(times), "output": add(weights)}], "channels": [channel]}],
        "accessors": accessors,
        "bufferViews": views,
        "buffers": [{"byteLength": len(buffer)}],
    }
    text = json.dumps(document).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(buffer), b"BIN\0") + buffer
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def _gltfpack(glb: bytes, *flags: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.glb").write_bytes(glb)
        command = [str(shutil.which("gltfpack")), "-i", "in.glb", "-o", "out.glb", "-af", "0", *flags]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        return Path(folder, "out.glb").read_bytes()


def _encode(animation: Animation, bound: float, setting: tuple[int, str]) -> bytes:
    return lzma.compress(_gltfpack(_glb(animation), "-vp", str(setting[0]), setting[1]))


def _unpacked(packed: bytes) -> Floats:
    """gltfpack itself turns the file back into plain floats."""
    glb = _gltfpack(packed, "-noq")
    (length,) = struct.unpack_from("<I", glb, 12)
    document = json.loads(glb[20 : 20 + length])

    def vectors(attributes: dict[str, int]) -> Floats:
        accessor = document["accessors"][attributes["POSITION"]]
        start = document["bufferViews"][accessor["bufferView"]].get("byteOffset", 0) + accessor.get("byteOffset", 0)
        return np.frombuffer(glb, "<f4", 3 * accessor["count"], 28 + length + start).reshape(-1, 3)

    (primitive,) = document["meshes"][0]["primitives"]
    base = vectors(primitive["attributes"])
    positions = np.stack([base] + [base + vectors(target) for target in primitive["targets"]])
    (node,) = (node for node in document["nodes"] if "mesh" in node)
    return positions * node.get("scale", 1) + node.get("translation", 0)


def _settings(animation: Animation, bound: float) -> list[tuple[int, str]]:
    """The fewest bits that keep the bound, or its most."""
    glb = _glb(animation)
    for bits in range(math.floor(math.log2(np.ptp(animation.positions[0], axis=0).max() / bound)), 17):
        if max_error(animation, _unpacked(_gltfpack(glb, "-vp", str(bits))), reordered=True) <= bound:
            break
    return [(bits, flag) for flag in ("-cc", "-cz")]


GLTF = Method(
    "gltfpack + xz",
    _settings,
    _encode,
    lambda data: _unpacked(lzma.decompress(data)),
    lambda: "" if shutil.which("gltfpack") else "npm install --global gltfpack",
    reorders=True,
)
