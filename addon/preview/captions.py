"""Captions and the heat map's legend. They are meshes, so that they show in renders too, and they face −Y."""

from typing import Any

import bpy
import numpy as np

from meshcodec_core import Animation, ColorAttribute
from meshcodec_core.host.work import Floats

from ..scene.attributes import read_positions
from ..scene.building.mesh import build_mesh
from .heat_map import COLOR, RAMP

_INK = (0.85, 0.85, 0.85)
_Piece = tuple[Floats, list[list[int]], Floats]  # points (n, 2), faces and colours (n, 3)


def caption(text: str, height: float, material: bpy.types.Material) -> bpy.types.Object:
    """Lines of text that hang from their object's origin."""
    return _upright("MeshCodec Caption", [_text(text, 0, 0)], height, material)


def legend(ticks: list[str], height: float, material: bpy.types.Material) -> bpy.types.Object:
    """The ramp as a bar that hangs from its object's origin, with `ticks` spread under it."""
    half_width, stops = 4.5, len(RAMP)
    points = np.array([(x, y) for x in np.linspace(-half_width, half_width, stops) for y in (0, -0.7)])
    faces = [[2 * stop, 2 * stop + 1, 2 * stop + 3, 2 * stop + 2] for stop in range(stops - 1)]
    places = np.linspace(-half_width, half_width, len(ticks))
    texts = [_text(tick, x, -0.9) for tick, x in zip(ticks, places, strict=True)]
    return _upright("MeshCodec Legend", [(points, faces, np.repeat(RAMP, 2, 0)), *texts], height, material)


def _text(text: str, x: float, y: float) -> _Piece:
    fonts = set(bpy.data.fonts)
    curve = bpy.data.curves.new("Text", "FONT")
    assert isinstance(curve, bpy.types.TextCurve)
    curve.body, curve.align_x, curve.align_y, curve.resolution_u = text, "CENTER", "TOP", 3
    holder = bpy.data.objects.new("Text", curve)
    mesh: Any = holder.to_mesh()
    points, faces = read_positions(mesh)[:, :2] + (x, y), [list(face.vertices) for face in mesh.polygons]
    bpy.data.batch_remove([holder, curve, *(set(bpy.data.fonts) - fonts)])
    return points, faces, np.tile(_INK, (len(points), 1))


def _upright(name: str, pieces: list[_Piece], height: float, material: bpy.types.Material) -> bpy.types.Object:
    starts = np.cumsum([0] + [len(points) for points, _, _ in pieces])
    faces = [np.add(face, start).tolist() for (_, own, _), start in zip(pieces, starts, strict=False) for face in own]
    positions = np.insert(np.concatenate([points for points, _, _ in pieces]) * height, 1, 0, axis=1)
    colors = np.insert(np.concatenate([colors for _, _, colors in pieces]), 3, 1, axis=1)
    mesh = build_mesh(Animation(positions[None], faces, colors={COLOR: ColorAttribute(colors)}), name)
    mesh.materials.append(material)
    result = bpy.data.objects.new(name, mesh)
    result.visible_shadow = False
    return result
