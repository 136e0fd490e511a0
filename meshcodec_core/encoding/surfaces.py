"""A group's faces and still attributes as chunks, each read back before it is trusted."""

import numpy as np

from ..animation import Animation
from ..container import chunks
from ..container.catalogue import ObjectHeader
from ..container.topologies import decode_topologies, encode_topologies
from ..errors import MeshCodecError
from ..limits import DEFAULT_LIMITS
from ..surface.attributes import decode_attributes, encode_attributes
from .group import Group


def surface_chunks(group: Group, headers: list[ObjectHeader]) -> dict[bytes, bytes]:
    """By tag. `headers` are the members'."""
    faces, curves = encode_topologies(group.topologies)
    for given, read in zip(group.topologies, decode_topologies(faces, curves, headers), strict=True):
        lists = (given.loose_edges, read.loose_edges), (given.curve_sizes, read.curve_sizes)
        if given.faces != read.faces or not all(np.array_equal(*pair) for pair in lists):
            raise MeshCodecError("the check after encoding found other faces; this is a bug")
    objects = [member.source.first for member in group.members]
    if attributes := encode_attributes(objects):
        bare = [topology.bare() for topology in group.topologies]
        for first, blank, keywords in zip(
            objects, bare, decode_attributes(attributes, bare, DEFAULT_LIMITS), strict=True
        ):
            if _still_values(blank.replace(**keywords)) != _still_values(first):
                raise MeshCodecError("the check after encoding found other attributes; this is a bug")
    bodies = {chunks.TOPOLOGY: faces, chunks.CURVES: curves, chunks.ATTRIBUTES: attributes}
    return {tag: body for tag, body in bodies.items() if body}


def _still_values(animation: Animation) -> list[object]:
    still = {name: one for name, one in animation.attributes.items() if not one.animated}
    arrays = [animation.sharp_edges, animation.smooth, animation.material_indices, *animation.uv_maps.values()]
    arrays += [one.values for one in animation.colors.values()] + [one.values for one in still.values()]
    names = [animation.materials, list(animation.uv_maps), list(animation.colors), list(still)]
    return [*names, *(None if array is None else array.tobytes() for array in arrays)]
