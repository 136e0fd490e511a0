"""Captions and the heat map's legend. They are meshes, so that they show in renders too, made facing −Y."""

from typing import Any, NamedTuple

import bpy
import numpy as np

from meshcodec_core import Animation, ColorAttribute
from meshcodec_core.host.work import Floats

from ..scene.attributes import read_positions
from ..scene.building.mesh import build_mesh
from .heat_map import COLOR, RAMP, new_material

_INK, _PLATE = (1.0, 1.0, 1.0), (0.015, 0.015, 0.015)
_PADDING, _PLATE_DEPTH = 0.25, 0.02  # in lines


class _Piece(NamedTuple):
    points: Floats
    """(n, 2)"""
    faces: list[list[int]]
    colors: Floats
    """(n, 3)"""


class Signs:
    """Each sign has a dark plate: without one, the outlines of a Solid view eat small letters."""

    def __init__(self) -> None:
        self._materials = new_material("MeshCodec Ink", _INK), new_material("MeshCodec Plate", _PLATE)

    def caption(self, text: str, height: float) -> bpy.types.Object:
        """Lines of text that hang from their object's origin."""
        return self._upright("MeshCodec Caption", [_text(text, 0, 0)], height)

    def legend(self, ticks: list[str], height: float) -> bpy.types.Object:
        """The ramp as a bar that hangs from its object's origin, with `ticks` spread under it."""
        half_width, stops = 4.5, len(RAMP)
        points = np.array([(x, y) for x in np.linspace(-half_width, half_width, stops) for y in (0, -0.7)])
        faces = [[2 * stop, 2 * stop + 1, 2 * stop + 3, 2 * stop + 2] for stop in range(stops - 1)]
        places = np.linspace(-half_width, half_width, len(ticks))
        texts = [_text(tick, x, -0.9) for tick, x in zip(ticks, places, strict=True)]
        return self._upright("MeshCodec Legend", [_Piece(points, faces, np.repeat(RAMP, 2, 0)), *texts], height)

    def _upright(self, name: str, pieces: list[_Piece], height: float) -> bpy.types.Object:
        pieces = [*pieces, plate := _plate_behind(pieces)]
        starts = np.cumsum([0] + [len(piece.points) for piece in pieces])
        faces = [np.add(face, at).tolist() for piece, at in zip(pieces, starts, strict=False) for face in piece.faces]
        positions = np.insert(np.concatenate([piece.points for piece in pieces]), 1, 0, axis=1)
        positions[-len(plate.points) :, 1] = _PLATE_DEPTH
        colors = np.insert(np.concatenate([piece.colors for piece in pieces]), 3, 1, axis=1)
        mesh = build_mesh(Animation(height * positions[None], faces, colors={COLOR: ColorAttribute(colors)}), name)
        for material in self._materials:
            mesh.materials.append(material)
        mesh.polygons[-1].material_index = 1
        result = bpy.data.objects.new(name, mesh)
        result.visible_shadow = False
        return result


def _text(text: str, x: float, y: float) -> _Piece:
    fonts = set(bpy.data.fonts)
    curve = bpy.data.curves.new("Text", "FONT")
    assert isinstance(curve, bpy.types.TextCurve)
    curve.body, curve.align_x, curve.align_y, curve.resolution_u = text, "CENTER", "TOP", 3
    holder = bpy.data.objects.new("Text", curve)
    mesh: Any = holder.to_mesh()
    points, faces = read_positions(mesh)[:, :2] + (x, y), [list(face.vertices) for face in mesh.polygons]
    bpy.data.batch_remove([holder, curve, *(set(bpy.data.fonts) - fonts)])
    return _Piece(points, faces, np.tile(_INK, (len(points), 1)))


def _plate_behind(pieces: list[_Piece]) -> _Piece:
    points = np.concatenate([piece.points for piece in pieces])
    (left, bottom), (right, top) = points.min(0) - _PADDING, points.max(0) + _PADDING
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
    return _Piece(corners, [[0, 1, 2, 3]], np.tile(_PLATE, (4, 1)))
