"""A numpy archive as an animation. Positions and animated attributes are read on demand."""

import json
import math
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...animation import Animation, Attribute, ColorAttribute, Faces, FrameSource, Material
from ...animation.attributes import TYPES, checked_attribute, described
from ...animation.source import Read
from ...errors import InputError
from ...limits import Limits
from ..common import reading
from ..omissions import Omissions
from ..raw import position_reader
from .archive import Archive, unzipping
from .arrays import EDGES, JSON_TEXTS, NAME_LISTS, PER_FACE, SCALARS, shape_prefix

_MOST_NAMES = 1 << 16
_WIDEST_TYPE = max(math.prod(kind.shape) for kind in TYPES.values())


def open_frames(path: Path, limits: Limits) -> FrameSource:
    omissions = Omissions(path)
    with unzipping(path), zipfile.ZipFile(path) as zipped:
        archive = Archive(path, zipped, limits)
        prefixes = list(takewhile(lambda prefix: f"{prefix}positions" in archive, map(shape_prefix, count())))
        limits.check(objects=len(prefixes))
        shapes = [_Object(path, archive, prefix, limits).source("", [], omissions) for prefix in prefixes]
        source = _Object(path, archive, "", limits).source(path.stem, shapes, omissions)
    omissions.add(f'the array "{name}"' for name in archive.unused())
    return omissions.attached(source)


def states_unit(path: Path) -> bool:
    with unzipping(path), zipfile.ZipFile(path) as zipped:
        return "unit_scale.npy" in zipped.namelist()


class _Object:
    """The arrays whose names begin with `prefix`."""

    def __init__(self, path: Path, archive: Archive, prefix: str, limits: Limits) -> None:
        self._path, self._archive, self._prefix, self._limits = path, archive, prefix, limits
        positions = archive.member(f"{prefix}positions")
        shape = positions.shape
        if len(shape) != 3 or shape[2] != 3 or 0 in shape or positions.dtype.kind not in "iuf":
            raise InputError(f"{prefix}positions must be numbers of shape (frames, vertices, 3), not {shape}")
        self._frames, self._vertices = shape[:2]
        limits.check(frames=self._frames, vertices=self._vertices)

    def source(self, name: str, shapes: list[FrameSource], omissions: Omissions) -> FrameSource:
        if any(shape.frame_count not in (1, self._frames) for shape in shapes):
            raise InputError(f"a shape must have 1 or {self._frames} frames")
        parts = {"name": name, **self._surface(), **self._descriptions()}
        elements = self._vertices + len(parts["faces"].corners) + len(parts.get("loose_edges", ()))
        attributes, readers = self._attributes(elements)
        read = position_reader(self._path, self._archive.frames(f"{self._prefix}positions"), omissions)
        first = Animation(read(0, 1), **parts, attributes=attributes, shapes=[shape.first for shape in shapes])
        readers = {key: self._typed(key, first.attributes[key], reader) for key, reader in readers.items()}
        return FrameSource(first, self._frames, read, readers, shapes)

    def _surface(self) -> dict[str, Any]:
        self._limits.check(corners=self._size("faces") + self._size("loose_edges"))
        faces = self._faces()
        corners, widest = len(faces.corners), 4 * max(self._vertices, len(faces.corners))
        return {
            **self._present(EDGES, 2 * self._limits.corners),
            **self._present(PER_FACE, len(faces)),
            **self._present(("curve_sizes",), self._vertices),
            "faces": faces,
            "uv_maps": {name: self._array(key, 2 * corners) for key, name in self._listed("uv")},
            "colors": {
                name: ColorAttribute(self._array(key, widest), domain, storage)
                for key, name, domain, storage in self._listed("color", "domains", "storages")
            },
        }

    def _descriptions(self) -> dict[str, Any]:
        parts: dict[str, Any] = {name: values.item() for name, values in self._present(SCALARS, 1).items()}
        parts |= {name: self._texts(name) for name in NAME_LISTS}
        parts |= {name: json.loads(text.item()) for name, text in self._present(JSON_TEXTS, 1).items()}
        looks = dict(parts.get("material_looks", {}))
        return parts | {"material_looks": {name: Material(**look) for name, look in looks.items()}}

    def _attributes(self, elements: int) -> tuple[dict[str, Attribute], dict[str, Read]]:
        """As in the first frame, and the readers of the animated ones. No domain has more than `elements`."""
        attributes, readers = {}, {}
        for key, name, domain, kind in self._listed("attribute", "domains", "types"):
            shape = self._archive.member(self._prefix + key).shape
            if kind not in TYPES or len(shape) != 2 + len(TYPES[kind].shape):
                values = self._array(key, elements * _WIDEST_TYPE)
            elif shape[0] == self._frames and shape[1] <= elements and shape[2:] == TYPES[kind].shape:
                readers[name] = self._archive.frames(self._prefix + key)
                values = readers[name](0, 1)
            else:
                raise InputError(f"{described(name)} has shape {shape}, which does not fit {self._frames} frames")
            attributes[name] = Attribute(values, domain, kind)
        return attributes, readers

    def _typed(self, name: str, like: Attribute, raw: Read) -> Read:
        def read(start: int, stop: int) -> NDArray[Any]:
            with reading(self._path):
                stored = replace(like, values=raw(start, stop))
                return checked_attribute(name, stored, like.values.shape[1], stop - start).values

        return read

    def _faces(self) -> Faces:
        if not self._size("faces"):
            return Faces.of(None)
        corners = self._array("faces", self._limits.corners)
        if self._has("face_sizes"):
            return Faces(self._array("face_sizes", corners.size), corners)
        if corners.ndim != 2:
            raise InputError(f"faces must have shape (faces, corners), or come with face_sizes; it has {corners.shape}")
        return Faces.of(corners)

    def _listed(self, family: str, *fields: str) -> Iterator[Any]:
        """For each member of a family of arrays: its array's name, its own name, and its `fields`."""
        columns = [self._texts(f"{family}_{field}") for field in ("names", *fields)]
        if len(set(map(len, columns))) > 1:
            raise InputError(f"{family}_names needs {' and '.join(f'{family}_{one}' for one in fields)} of its length")
        return ((f"{family}_{index}", *row) for index, row in enumerate(zip(*columns, strict=True)))

    def _has(self, name: str) -> bool:
        return self._prefix + name in self._archive

    def _size(self, name: str) -> int:
        return self._archive.member(self._prefix + name).size if self._has(name) else 0

    def _array(self, name: str, most: int) -> NDArray[Any]:
        return self._archive.array(self._prefix + name, most)

    def _present(self, names: tuple[str, ...], most: int) -> dict[str, NDArray[Any]]:
        return {name: self._array(name, most) for name in names if self._has(name)}

    def _texts(self, name: str) -> list[str]:
        return [str(text) for text in np.ravel(self._array(name, _MOST_NAMES))] if self._has(name) else []
