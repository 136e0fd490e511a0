"""A group's faces and still attributes as chunks, each read back before it is trusted."""

from functools import partial

import numpy as np

from ..animation import Animation
from ..container import chunks
from ..container.catalogue import ObjectHeader
from ..container.topologies import decode_topologies, encode_topologies
from ..cores.crew import Task
from ..errors import MeshCodecError
from ..limits import NO_LIMITS
from ..surface.attributes import decode_attributes, encode_attributes
from ..tiling.meshes import Topology
from .group import Group

_SECONDS_PER_GROUP, _SECONDS_PER_CORNER = 0.005, 4e-6
_PEAK_PER_CORNER = 400  # bytes


def surface_task(group: Group, headers: list[ObjectHeader]) -> Task[dict[bytes, bytes]]:
    """Gives the chunks by tag. `headers` are the members'."""
    objects = [member.source.first for member in group.members]
    corners = sum(len(one.faces.corners) + one.loose_edges.size for one in objects)
    seconds = _SECONDS_PER_GROUP + _SECONDS_PER_CORNER * corners
    return Task(partial(_surface_chunks, objects, headers), seconds, _PEAK_PER_CORNER * corners)


def _surface_chunks(objects: list[Animation], headers: list[ObjectHeader]) -> dict[bytes, bytes]:
    topologies = list(map(Topology.of, objects))
    faces, curves = encode_topologies(topologies)
    for given, read in zip(topologies, decode_topologies(faces, curves, headers), strict=True):
        lists = (given.loose_edges, read.loose_edges), (given.curve_sizes, read.curve_sizes)
        if given.faces != read.faces or not all(np.array_equal(*pair) for pair in lists):
            raise MeshCodecError("the check after encoding found other faces; this is a bug")
    if attributes := encode_attributes(objects):
        bare = [topology.bare() for topology in topologies]
        for first, blank, keywords in zip(objects, bare, decode_attributes(attributes, bare, NO_LIMITS), strict=True):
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
