"""numpy archives: `positions` and `faces`, and optional arrays for everything else that an Animation holds."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ...animation import Animation, ColorAttribute, Faces, FrameSource
from ...disk.atomic import replacing
from ...errors import InputError
from ...limits import Limits
from ..common import Append
from .archive import Archive, unzipping

_SCALARS = "fps", "frame_start", "frame_step", "name", "unit_scale", "up_axis"
_EDGES = "loose_edges", "sharp_edges"
_PER_FACE = "smooth", "material_indices"
_MOST_NAMES = 1 << 16


def open_frames(path: Path, limits: Limits) -> FrameSource:
    with unzipping(path), zipfile.ZipFile(path) as zipped:
        archive = Archive(path, zipped, limits)
        positions = archive.member("positions")
        shape = positions.shape
        if len(shape) != 3 or shape[2] != 3 or 0 in shape or positions.dtype.kind not in "iuf":
            raise InputError(f"positions must be numbers of shape (frames, vertices, 3), not {shape}")
        limits.check(frames=shape[0], vertices=shape[1])
        surface = {"name": path.stem, **_surface(archive, shape[1], limits)}
        read = archive.frames("positions")
    first_frame = read(0, 1)
    with unzipping(path):
        return FrameSource(Animation(first_frame, **surface), shape[0], read)


@contextmanager
def create(path: Path, first: Animation, frame_count: int) -> Iterator[Append]:
    """Not deflated: floats hardly shrink, and stored frames can be read in any order."""
    header = {"descr": "<f4", "fortran_order": False, "shape": (int(frame_count), first.vertex_count, 3)}
    with replacing(path) as file, zipfile.ZipFile(file, "w") as zipped:
        for name, values in _arrays(first).items():
            with zipped.open(f"{name}.npy", "w", force_zip64=True) as stream:
                npy.write_array(stream, np.asarray(values), allow_pickle=False)
        with zipped.open("positions.npy", "w", force_zip64=True) as stream:
            npy.write_array_header_1_0(stream, header)
            yield lambda positions: stream.write(np.ascontiguousarray(positions, "<f4").data.cast("B"))


def _arrays(first: Animation) -> dict[str, Any]:
    arrays = {name: getattr(first, name) for name in _SCALARS + _PER_FACE if getattr(first, name) is not None}
    arrays |= {name: getattr(first, name) for name in (*_EDGES, "materials") if len(getattr(first, name))}
    if len(np.unique(first.faces.sizes)) > 1:
        arrays |= {"faces": first.faces.corners, "face_sizes": first.faces.sizes}
    else:
        arrays["faces"] = np.asarray(first.faces)
    if first.uv_maps:
        arrays["uv_names"] = list(first.uv_maps)
        arrays |= {f"uv_{index}": uvs for index, uvs in enumerate(first.uv_maps.values())}
    if first.colors:
        arrays["color_names"] = list(first.colors)
        arrays["color_domains"] = [color.domain for color in first.colors.values()]
        arrays["color_storages"] = [color.storage for color in first.colors.values()]
        arrays |= {f"color_{index}": color.values for index, color in enumerate(first.colors.values())}
    return arrays


def _surface(archive: Archive, vertices: int, limits: Limits) -> dict[str, Any]:
    """Animation's keywords, from the arrays that are there."""
    limits.check(corners=sum(archive.member(name).size for name in ("faces", "loose_edges") if name in archive))
    faces = _faces(archive, limits)
    corners = len(faces.corners)
    surface: dict[str, Any] = {name: archive.array(name, 1).item() for name in _SCALARS if name in archive}
    surface |= {name: archive.array(name, 2 * limits.corners) for name in _EDGES if name in archive}
    surface |= {name: archive.array(name, len(faces)) for name in _PER_FACE if name in archive}
    uv_names = _texts(archive, "uv_names")
    kinds: Any = zip(*(_texts(archive, f"color_{what}") for what in ("names", "domains", "storages")), strict=True)
    return surface | {
        "faces": faces,
        "materials": _texts(archive, "materials"),
        "uv_maps": {name: archive.array(f"uv_{index}", 2 * corners) for index, name in enumerate(uv_names)},
        "colors": {
            name: ColorAttribute(archive.array(f"color_{index}", 4 * max(vertices, corners)), domain, storage)
            for index, (name, domain, storage) in enumerate(kinds)
        },
    }


def _faces(archive: Archive, limits: Limits) -> Faces:
    if "faces" not in archive or not archive.member("faces").size:
        return Faces.of(None)
    corners = archive.array("faces", limits.corners)
    if "face_sizes" in archive:
        return Faces(archive.array("face_sizes", corners.size), corners)
    if corners.ndim != 2:
        raise InputError(f"faces must have shape (faces, corners), or come with face_sizes; it has {corners.shape}")
    return Faces.of(corners)


def _texts(archive: Archive, name: str) -> list[str]:
    return [str(text) for text in archive.array(name, _MOST_NAMES).ravel()] if name in archive else []
