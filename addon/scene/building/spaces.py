"""The space in which an object plays: the world's, or its own under a keyed transform.

A file's positions are in world space. Whatever part of the motion the object's transform does not take,
as a shear, stays in its positions, so the two always add up to what the file says.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from meshcodec_core import Attribute, FrameSource
from meshcodec_core.host.work import (
    AXES,
    NORMAL,
    REST,
    TRANSFORM,
    Bools,
    Carried,
    Floats,
    Held,
    InWorld,
    Read,
    carried,
    reader_of,
)

from ..playback.poses import Poses, filled
from .faces import turned_back

IDENTITY = np.eye(4)[None]
_ROUNDING = 8 * 2.0**-23  # of the largest coordinate: what a few products lose in single precision
_FLAT = 1e-6  # a matrix that scales one way by less than this share of another is as good as singular
# Positions in an object's own space carry the file's error divided by its scale, and subframes would show that.
# So what shrinks below this share of its largest scale does the rest of the shrinking in its positions.
_LEAST_SCALE = 0.01
_EVEN = 1.02  # scales within this ratio turn the custom normals of a twisting mesh by under half a degree


@dataclass(frozen=True)
class Placed:
    """An animation as an object plays it."""

    source: FrameSource
    """In the object's space, and so are its rest shape, normals and axes."""
    generated: Floats
    """(vertices, 3) the shape from which the original took its Generated texture coordinates."""
    world: Floats
    """(1 or frames, 4, 4) where the object is."""
    moves: bool = True
    """Whether its positions need playing."""
    poses: Poses | None = None
    """Relative to the parent."""


def blender_extras(source: FrameSource) -> dict[str, Any]:
    extras = source.first.extras.get("blender")
    return extras if isinstance(extras, dict) else {}


def place(
    source: FrameSource, placement: Floats = IDENTITY, rigid: bool = False, parent: Floats = IDENTITY
) -> Placed | None:
    """`placement` leads from the file's world to the scene's, and `parent` is where the object's parent is.

    None if the object cannot play under that parent, which happens only where that is scaled to nothing.
    """
    needs_transform = _needs_own_space(source) or not _is_identity(parent)
    if not (rigid or needs_transform):
        return in_space(source, placement, IDENTITY)
    if is_one_piece(source) and (whole := _as_one_piece(source, placement, parent)):
        return whole
    if not is_regular(parent).all():
        return None
    has_own = TRANSFORM in source.first.attributes or needs_transform
    poses = Poses.nearest_to(np.linalg.inv(parent) @ (placement @ transforms_of(source) if has_own else IDENTITY))
    least = _LEAST_SCALE * np.abs(poses.scales).max(0)
    least = np.where(least > 0, least, 1)
    poses = poses._replace(scales=np.copysign(np.maximum(np.abs(poses.scales), least), poses.scales))
    placed = in_space(source, placement, parent @ poses.matrices())
    return replace(placed, poses=poses, moves=_moves(placed))


def in_space(source: FrameSource, placement: Floats, world: Floats) -> Placed:
    """For an object that `world` (1 or frames, 4, 4) carries."""
    matrices = np.linalg.inv(world) @ placement
    each = np.broadcast_to(matrices, (source.frame_count, 4, 4))
    read = source.read if _is_identity(matrices) else InWorld(source.read, reader_of(each[:, None]))
    placed = _placed(source, read, placement, world)
    if source.first.kind != "INSTANCES":
        rigid = source.rigid and replace(source.rigid, read=Carried(source.rigid.read, each))
        return replace(placed, source=replace(placed.source, rigid=rigid))
    return replace(placed, source=_with_axes(placed.source, each))


def is_one_piece(source: FrameSource) -> bool:
    """Whether all of it moves rigidly, as one."""
    return bool(source.rigid and source.rigid.whole)


def loses_normals(source: FrameSource, placement: Floats, placed: Placed) -> bool:
    """Whether custom normals stray, as a deforming object has a shear that its transform cannot take."""
    if not (placed.moves and NORMAL in source.first.attributes):
        return False
    return _distorts(np.linalg.inv(placed.world) @ placement @ transforms_of(source))


def is_regular(matrices: Floats) -> Bools:
    """(frames,) which of them can be inverted."""
    scales = np.linalg.svd(matrices[:, :3, :3], compute_uv=False)
    return scales[:, 2] > _FLAT * scales[:, 0]


def largest_scale(matrices: Floats) -> float:
    return float(np.linalg.norm(matrices[:, :3, :3], 2, axis=(1, 2)).max())


def rounding(placed: Placed) -> float:
    """What the way into the object's space and back into the world may lose in single precision."""
    reach = largest_scale(placed.world) * np.abs(placed.source.first.positions).max()
    return _ROUNDING * float(reach + np.abs(placed.world[:, :3, 3]).max())


def _needs_own_space(source: FrameSource) -> bool:
    """Radii, instances and live modifiers are measured in it.

    Blender holds custom normals relative to the faces, so on a mirrored or stretched copy they follow a pose wrongly.
    """
    if source.first.kind != "MESH" or blender_extras(source).get("modifiers"):
        return True
    return NORMAL in source.first.attributes and _distorts(transforms_of(source))


def _distorts(matrices: Floats) -> bool:
    linear = matrices[is_regular(matrices), :3, :3]
    scales = np.linalg.svd(linear, compute_uv=False)
    return bool((np.linalg.det(linear) < 0).any() or (scales[:, 0] > _EVEN * scales[:, 2]).any())


def _as_one_piece(source: FrameSource, placement: Floats, parent: Floats) -> Placed | None:
    """A still shape under keyed transforms. A shear that never changes goes into the shape; any other gives None."""
    assert source.rigid
    tracks = np.tile(np.eye(4), (source.frame_count, 1, 1))
    tracks[:, :3] = source.rigid.read(0, source.frame_count)[:, 0]
    tracks, parents = placement @ tracks, np.broadcast_to(parent, tracks.shape)
    regular = np.broadcast_to(is_regular(parent), len(tracks))
    if not regular.any() or source.first.kind == "INSTANCES":
        return None
    poses = Poses.nearest_to(np.linalg.inv(filled(parents, regular)) @ filled(tracks, regular))
    world, shape = parents @ poses.matrices(), source.rigid.shape
    best = np.abs(np.linalg.det(world)).argmax()
    shear = np.linalg.solve(world[best], tracks[best]) if is_regular(world[best, None])[0] else np.eye(4)
    reach = np.append(np.abs(shape).max(0), 1)
    if (np.abs(world @ shear - tracks)[:, :3] @ reach).max() > _ROUNDING * (np.abs(tracks[:, :3]) @ reach).max():
        return None
    still = Held(carried(shape, shear[None, None])[0])
    return replace(_placed(source, still, placement, world), poses=poses, moves=False)


def _placed(source: FrameSource, read: Read, placement: Floats, world: Floats) -> Placed:
    first, positions = source.first, read(0, 1)
    attributes, rest, generated = dict(first.attributes), positions[0], positions[0]
    if usable := _first_regular(source, world):
        frame, own = usable
        if REST in attributes:
            generated = attributes[REST].values
        else:
            generated = _moved(source.read(frame, frame + 1)[0], np.linalg.inv(own))
        into_space = np.linalg.solve(world[frame % len(world)], placement[0] @ own)
        rest = _moved(generated, into_space)
        if NORMAL in attributes:
            normals = attributes[NORMAL].values @ np.linalg.inv(into_space[:3, :3])
            attributes[NORMAL] = replace(attributes[NORMAL], values=normals)
        if not (REST in attributes or TRANSFORM in attributes or "texture_space" in blender_extras(source)):
            generated = _moved(generated, placement[0])  # the file knows of no space but the world's
    attributes[REST] = Attribute(rest)
    first = first.replace(positions=positions, attributes=attributes)
    result = FrameSource(first, source.frame_count, read, source.attributes, source.shapes)
    return Placed(turned_back(result) if np.linalg.det(world[0]) < 0 else result, generated, world)


def _first_regular(source: FrameSource, world: Floats) -> tuple[int, Floats] | None:
    """The first frame on which the object is not scaled to nothing, and the file's transform for it."""
    for frame in range(source.frame_count):
        own = (
            source.read_attribute(TRANSFORM, frame, frame + 1)[0] if TRANSFORM in source.first.attributes else IDENTITY
        )
        if is_regular(np.stack([own[0], world[frame % len(world)]])).all():
            return frame, own[0].astype(float)
    return None


def transforms_of(source: FrameSource) -> Floats:
    """(1 or frames, 4, 4)"""
    attribute = source.first.attributes.get(TRANSFORM)
    if attribute is None:
        return IDENTITY
    return source.read_attribute(TRANSFORM, 0, source.frame_count if attribute.animated else 1)[:, 0].astype(float)


def _moves(placed: Placed) -> bool:
    first, least = placed.source.first.positions, rounding(placed) / largest_scale(placed.world)
    return any(np.abs(block - first).max() > least for block in placed.source.blocks())


def _with_axes(source: FrameSource, matrices: Floats) -> FrameSource:
    """With the axes of instances taken through `matrices` (frames, 4, 4)."""
    linear = matrices[:, :3, :3]
    if (linear == np.eye(3)).all():
        return source
    read = Carried(partial(source.read_attribute, AXES), matrices)
    animated = source.first.attributes[AXES].animated or (linear != linear[0]).any()
    axes = Attribute(read(0, 1) if animated else read(0, 1)[0])
    first = source.first.replace(attributes=source.first.attributes | {AXES: axes})
    return replace(source, first=first, attributes={**source.attributes, **({AXES: read} if animated else {})})


def _moved(points: Floats, matrix: Floats) -> Floats:
    return carried(points, matrix[None, None])[0]


def _is_identity(matrices: Floats) -> bool:
    return bool((matrices == IDENTITY).all())
