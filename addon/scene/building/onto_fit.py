"""Whether a file suits the mesh that it is to go onto: the same vertices, in the same order, the same side out."""

from typing import Any

import bpy
import numpy as np

from meshcodec_core import Animation, Faces, InputError
from meshcodec_core.host import warn
from meshcodec_core.host.work import Floats

from ..attributes import corner_normals, read_attribute, read_corners, read_edges, read_positions, write_attribute
from .faces import edge_keys
from .look import set_normals

_LEAST_SHARED_EDGES = 0.5  # Triangulate or Edge Split change some edges; another order of vertices changes nearly all
_MOST_STRETCH = 3  # of the mean edge, against the object's size. No pose stretches a whole mesh so far.
_CARRIER = "meshcodec_normals"  # an attribute, since that is reordered with the corners
_MIRROR = np.array([-1, 1, 1], np.float32)


def check_fit(target: Any, first: Animation, label: str) -> None:
    if first.extras.get("delivery"):
        raise InputError(
            f"{label} was made for delivery, which reorders its vertices, so it cannot go onto a mesh. "
            "Import it without Onto, or compress it again without Delivery"
        )
    if first.kind == "INSTANCES":
        raise InputError(f"{label} holds instances, so it cannot go onto a mesh")
    if target.mode == "EDIT":
        target.update_from_editmode()
    if (own := len(target.data.vertices)) != first.vertex_count:
        counts = f'{label} has {first.vertex_count:,} vertices, but "{target.name}" has {own:,}'
        if names := ", ".join(f'"{one.name}"' for one in target.modifiers if one.show_viewport or one.show_render):
            counts += (
                f" before its modifiers ({names}). If the file was made with one that adds or removes vertices, "
                "apply that one first, or compress again with it switched off or with Live Modifiers"
            )
        raise InputError(counts)


def warn_of_other_order(mesh: bpy.types.Mesh, first: Animation, label: str) -> None:
    edges = read_edges(mesh)
    if not len(edges):
        return
    if len(first.faces):
        differs = np.isin(edge_keys(edges), edge_keys(first.edges)).mean() < _LEAST_SHARED_EDGES
    else:
        differs = _edge_share(first.positions[0], edges) > _MOST_STRETCH * _edge_share(read_positions(mesh), edges)
    if differs:
        warn(f"{label} seems to have its vertices in another order than the mesh, which would tear it")


def is_inside_out(mesh: bpy.types.Mesh, first: Animation, pose: Floats) -> bool:
    """Whether the faces of `mesh` look inward in `pose`. That is one of `first`'s, whose faces look outward in it."""
    sizes = np.empty(len(mesh.polygons), np.int32)
    mesh.polygons.foreach_get("loop_total", sizes)
    faces = Faces(sizes, read_corners(mesh))
    if len(first.faces):
        return bool((_vertex_normals(faces, pose) * _vertex_normals(first.faces, pose)).sum() < 0)
    is_closed = len(faces.corners) == 2 * len(mesh.edges)  # without the file's faces, only that has an inside
    return is_closed and _volume(faces, pose) * _volume(faces, read_positions(mesh)) < 0


def turn_over(mesh: bpy.types.Mesh) -> None:
    """For poses that are mirror images of the mesh."""
    if not mesh.has_custom_normals:
        mesh.flip_normals()
        return
    write_attribute(mesh, _CARRIER, "FLOAT_VECTOR", "CORNER", corner_normals(mesh))
    mesh.flip_normals()
    normals = read_attribute(mesh, _CARRIER, "FLOAT_VECTOR", len(mesh.loops))
    mesh.attributes.remove(mesh.attributes[_CARRIER])
    set_normals(mesh, normals * _MIRROR, read_positions(mesh) * _MIRROR)


def _edge_share(points: Floats, edges: Any) -> float:
    size = np.linalg.norm(np.ptp(points, axis=0)) or 1
    return float(np.linalg.norm(points[edges[:, 0]] - points[edges[:, 1]], axis=1).mean() / size)


def _vertex_normals(faces: Faces, points: Floats) -> Floats:
    """Each as long as twice the area around its vertex."""
    normals, centred = np.zeros(points.shape), points - points.mean(0, dtype=float)
    if len(faces):
        sides = np.cross(centred[faces.corners], centred[faces.corners[faces.next_corners()]])
        np.add.at(normals, faces.corners, np.repeat(np.add.reduceat(sides, faces.starts), faces.sizes, axis=0))
    return normals


def _volume(faces: Faces, points: Floats) -> float:
    """Up to a positive factor."""
    return float((_vertex_normals(faces, points) * (points - points.mean(0))).sum())
