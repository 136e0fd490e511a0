"""Binary glTF: writing a cache as morph targets, and playing a file as a viewer would."""

import json
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from meshcodec_core import Animation
from meshcodec_core.arrays import Floats
from meshcodec_core.geometry.mesh import Mesh

FPS = 24
_FLOAT, _UINT, _POINTS = 5126, 5125, 0
_TYPES = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", _UINT: "<u4", _FLOAT: "<f4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}


def with_morph_targets(animation: Animation) -> bytes:
    """Positions and faces alone, with a morph target for each frame. Without faces they are points."""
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
    triangles = Mesh.of(animation.vertex_count, animation.faces).triangles
    primitive = {
        "attributes": {"POSITION": add(positions[0])},
        **({"indices": add(triangles.astype("<u4").ravel())} if len(triangles) else {"mode": _POINTS}),
        "targets": [{"POSITION": add(frame - positions[0])} for frame in positions[1:]],
    }
    times, weights = np.arange(frames, dtype="<f4") / FPS, np.eye(frames, frames - 1, -1, dtype="<f4").ravel()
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


def document_of(glb: bytes) -> Any:
    (length,) = struct.unpack_from("<I", glb, 12)
    return json.loads(glb[20 : 20 + length])


class Player:
    """Plays the first clip, with its transforms, skins and morph targets. `views` are the unpacked buffer views."""

    def __init__(self, document: Any, views: list[bytes], frames: int | None = None) -> None:
        self._document, self._views, self._nodes = document, views, document["nodes"]
        clip = document["animations"][0]
        self._samplers = {
            (channel["target"]["node"], channel["target"]["path"]): clip["samplers"][channel["sampler"]]
            for channel in clip["channels"]
        }
        end = max(self._read(sampler["input"]).max() for sampler in clip["samplers"])
        self._times = np.arange(frames or round(end * FPS) + 1) / FPS
        self._worlds: dict[int, Floats] = {}
        for root in document["scenes"][0]["nodes"]:
            self._place(root, np.eye(4))

    def positions(self) -> Floats:
        """(frames, vertices, 3) of all meshes, in the world."""
        meshes = [number for number in self._worlds if "mesh" in self._nodes[number]]
        return np.concatenate([part for number in meshes for part in self._primitives(number)], 1, dtype=np.float32)

    def _primitives(self, number: int) -> Iterator[Floats]:
        node = self._nodes[number]
        mesh = self._document["meshes"][node["mesh"]]
        for primitive in mesh["primitives"]:
            attributes, targets = primitive["attributes"], primitive.get("targets", [])
            points = self._read(attributes["POSITION"])[None]
            if targets:
                weights = self._sampled(number, "weights", mesh.get("weights", [0] * len(targets)))
                points = points + np.tensordot(weights, [self._read(target["POSITION"]) for target in targets], 1)
            if "skin" in node:
                yield self._skinned(points, self._document["skins"][node["skin"]], attributes)
            else:
                yield points @ self._worlds[number][:, :3, :3].swapaxes(1, 2) + self._worlds[number][:, None, :3, 3]

    def _skinned(self, points: Floats, skin: Any, attributes: Any) -> Floats:
        binds = self._read(skin["inverseBindMatrices"]).reshape(-1, 4, 4).swapaxes(1, 2)
        joints = np.stack([self._worlds[joint] for joint in skin["joints"]], 1) @ binds
        shares, vertices = np.zeros((points.shape[1], len(binds))), np.arange(points.shape[1])[:, None]
        np.add.at(
            shares, (vertices, self._read(attributes["JOINTS_0"]).astype(int)), self._read(attributes["WEIGHTS_0"])
        )
        blended = (shares @ joints[:, :, :3].reshape(len(joints), -1, 12)).reshape(len(joints), -1, 3, 4)
        return (blended[..., :3] @ points[..., None])[..., 0] + blended[..., 3]

    def _place(self, number: int, parent: Floats) -> None:
        from scipy.spatial.transform import Rotation

        local = np.tile(np.eye(4), (len(self._times), 1, 1))
        local[:, :3, :3] = Rotation.from_quat(self._sampled(number, "rotation", [0, 0, 0, 1])).as_matrix()
        local[:, :3, :3] *= self._sampled(number, "scale", [1, 1, 1])[:, None]
        local[:, :3, 3] = self._sampled(number, "translation", [0, 0, 0])
        self._worlds[number] = parent @ np.reshape(self._nodes[number].get("matrix", np.eye(4)), (4, 4)).T @ local
        for child in self._nodes[number].get("children", ()):
            self._place(child, self._worlds[number])

    def _sampled(self, number: int, path: str, default: list[float]) -> Floats:
        """(frames, width). These files have a key on every frame or a constant, so the nearest key is exact."""
        if not (sampler := self._samplers.get((number, path))):
            return np.tile(np.array(self._nodes[number].get(path, default), float), (len(self._times), 1))
        keys = self._read(sampler["input"])
        return self._read(sampler["output"]).reshape(len(keys), -1)[np.abs(keys - self._times).argmin(0)]

    def _read(self, number: int) -> Floats:
        """(count, width)"""
        accessor = self._document["accessors"][number]
        kind, width = np.dtype(_TYPES[accessor["componentType"]]), _WIDTHS[accessor["type"]]
        if "bufferView" not in accessor:
            return np.zeros((accessor["count"], width))
        stride = self._document["bufferViews"][accessor["bufferView"]].get("byteStride", width * kind.itemsize)
        view, offset = self._views[accessor["bufferView"]], accessor.get("byteOffset", 0)
        values = np.ndarray((accessor["count"], width), kind, view, offset, (stride, kind.itemsize)).astype(float)
        return np.maximum(values / np.iinfo(kind).max, -1) if accessor.get("normalized") else values
