"""A mesh's stated normals, as smooth shading and custom normals on its rest shape."""

from collections.abc import Callable

import numpy as np

from ....animation import Animation, Attribute
from ....animation.attributes import NORMAL, REST
from ....arrays import Floats
from ....geometry import affine
from ...mesh_files.normals import Shading, are_authored, shaded
from .primvars import Channel

_FOLLOWING = np.cos(np.radians(3))  # a smaller difference does not show in renders
_STRAYS = 0.01  # the share of corners that may differ by more, as at folds


def with_normals(
    mesh: Animation,
    normals: Channel,
    pose_at: Callable[[int], Floats],
    frames: int,
    binding: Floats | None,
    mirrored: bool,
) -> Animation:
    """A skinned mesh has a `binding`, and normals for its rest shape. Any other has them for each frame."""
    sign = -1 if mirrored else 1  # faces that are wound for a mirror point inwards in their own space

    def stated(index: int) -> Floats:
        values = sign * _on_corners(mesh, normals, index)
        return values if binding is None else values @ affine.inverse(binding)[:, :3]

    shape = mesh.positions[0] if binding is None else mesh.attributes[REST].values
    result = shaded(mesh.replace(positions=shape[None]), stated(0)).replace(positions=mesh.positions)
    custom = result.attributes[NORMAL].values if NORMAL in result.attributes else None
    if custom is not None and Shading(result, shape, None).gives(shape, custom):  # flat faces part the smooth ones
        result, custom = result.replace(attributes=mesh.attributes), None
    if custom is None and not normals.may_change:
        return result
    shading = Shading(result, shape, custom)
    if custom is not None:
        at_rest = shading.normals(mesh.attributes[REST].values) if REST in mesh.attributes else custom
        result = result.replace(attributes=result.attributes | {NORMAL: Attribute(sign * at_rest, "CORNER")})
    for index in {frames // 2, frames - 1} if normals.may_change else ():
        pose, given = pose_at(index), stated(index)
        strays = (shading.normals(pose) * given).sum(1) < _FOLLOWING * np.linalg.norm(given, axis=1)
        if strays.mean() > _STRAYS and are_authored(mesh.replace(positions=pose[None]), given):
            return result.replace(omissions=[*result.omissions, "the change in the custom normals"])
    return result


def _on_corners(mesh: Animation, normals: Channel, index: int) -> Floats:
    values, faces = normals.read(index, index + 1)[0], mesh.faces
    if normals.domain == "POINT":
        return values[faces.corners]
    if normals.domain == "FACE":
        return np.repeat(values, faces.sizes, axis=0)
    return np.broadcast_to(values, (len(faces.corners), 3))
