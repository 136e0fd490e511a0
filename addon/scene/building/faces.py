"""An animation with its faces changed to suit Blender, and every value on them kept in step."""

from dataclasses import replace

import numpy as np

from meshcodec_core import Faces, FrameSource
from meshcodec_core.host import warn
from meshcodec_core.host.work import Ints, Picked, turned_over


def turned_back(source: FrameSource) -> FrameSource:
    """A file's faces look outward in the world. Under a mirroring transform, Blender turns them over by itself."""
    faces = source.first.faces
    return _with_only(source, np.arange(len(faces)), turned_over(faces.starts, faces.sizes))


def without_repeats(source: FrameSource, name: str | None = None) -> FrameSource:
    """Without the faces and edges that run from a vertex to itself. Given the object's `name`, it warns of them."""
    faces, loose = source.first.faces, source.first.loose_edges
    repeats, proper = faces.corners == faces.corners[faces.next_corners()], loose[:, 0] != loose[:, 1]
    if proper.all() and not repeats.any():
        return source
    if name is not None:
        warn(f'"{name}" has faces or edges that repeat a vertex. Blender cannot hold those, so they are left out')
    kept = np.ones(len(faces), bool)
    kept[np.repeat(np.arange(len(faces)), faces.sizes)[repeats]] = False
    return _with_only(source, np.flatnonzero(kept), np.flatnonzero(np.repeat(kept, faces.sizes)), loose[proper])


def edge_keys(edges: Ints) -> Ints:
    """One number for each edge, whichever way round it is given. They sort as `Animation.edges` do."""
    low, high = np.sort(edges.astype(np.int64), axis=1).T
    return low << 32 | high


def _with_only(source: FrameSource, faces: Ints, corners: Ints, loose_edges: Ints | None = None) -> FrameSource:
    old = source.first
    new = old.replace(
        faces=Faces(old.faces.sizes[faces], old.faces.corners[corners]),
        loose_edges=old.loose_edges if loose_edges is None else loose_edges,
        smooth=None if old.smooth is None else old.smooth[faces],
        material_indices=None if old.material_indices is None else old.material_indices[faces],
        uv_maps={name: uvs[corners] for name, uvs in old.uv_maps.items()},
        colors={
            name: replace(color, values=color.values[corners]) if color.domain == "CORNER" else color
            for name, color in old.colors.items()
        },
        attributes={},
    )
    picks = {"FACE": faces, "CORNER": corners, "EDGE": np.searchsorted(edge_keys(old.edges), edge_keys(new.edges))}
    attributes, readers = dict(old.attributes), dict(source.attributes)
    for name, one in old.attributes.items():
        if one.domain in picks:
            attributes[name] = replace(one, values=one.values.take(picks[one.domain], axis=int(one.animated)))
            if one.animated:
                readers[name] = Picked(readers[name], picks[one.domain])
    return replace(source, first=new.replace(attributes=attributes), attributes=readers)
