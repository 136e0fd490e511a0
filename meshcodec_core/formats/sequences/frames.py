"""The files of a sequence, read against the first: what moves, what may not change, and what is left out."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...animation import Animation, Attribute, FrameSource
from ...animation.attributes import color_as_attribute, described
from ...arrays import Floats
from ...errors import InputError
from ...format_table import BY_SUFFIX
from ...limits import Limits
from ..common import reading
from ..mesh_files.frame import MeshFile
from ..mesh_files.normals import are_authored, shaded
from ..omissions import Omissions
from .stash import Stash

_Block = dict[str | None, NDArray[Any]]
_POSITIONS = None  # their key in a block, beside the attributes' names


class Frames:
    def __init__(self, files: list[Path], limits: Limits, omissions: Omissions) -> None:
        self._files, self._limits, self._omissions = files, limits, omissions
        with reading(files[0]):
            self._first_file = self._parsed(0, files[0].read_bytes())
            self._first = self._first_file.mesh()
        self.timing = self._first_file.timing
        self._still = _values(self._first)
        self._checked: set[int] = set()
        self._stash = Stash()
        self._span, self._block = (0, 0), _Block()
        omissions.add(self._first.omissions)
        self._positions(self._first_file)
        self._moving = self._changing()

    def source(self) -> FrameSource:
        with reading(self._files[0]):
            first = shaded(self._first, self._first_file.normals(self._first.faces))
        moving = {name: replace(self._still[name], values=self._still[name].values[None]) for name in self._moving}
        readers = {name: partial(self._read, name) for name in moving}
        first = first.replace(attributes=first.attributes | moving)
        return FrameSource(first, len(self._files), partial(self._read, _POSITIONS), readers)

    def _changing(self) -> list[str]:
        """A source must say from the start which attributes are animated, so that takes a look at every file."""
        unchanged = dict(self._still)
        for frame in range(1, len(self._files)):
            if not unchanged:
                break
            with suppress(InputError, OSError):  # a bad file is reported when its frame is read
                data = self._files[frame].read_bytes()
                if not self._first_file.shares_values(data):
                    positions, later = self._frame(frame, data, with_values=True)
                    unchanged = {name: one for name, one in unchanged.items() if _same(one, later.get(name, one))}
                    if len(unchanged) == len(self._still):
                        self._stash.put(frame, positions)
        return [name for name in self._still if name not in unchanged]

    def _read(self, name: str | None, start: int, stop: int) -> NDArray[Any]:
        """A file gives its positions and attributes at once. Those not asked for wait for the next call."""
        if self._span != (start, stop) or name not in self._block:
            self._span, self._block = (start, stop), self._frames(start, stop)
        return self._block.pop(name)

    def _frames(self, start: int, stop: int) -> _Block:
        firsts: _Block = {name: self._still[name].values for name in self._moving}
        firsts[_POSITIONS] = self._first.positions[0]
        block = {name: np.repeat(values[None], stop - start, axis=0) for name, values in firsts.items()}
        for frame in range(max(start, 1), stop):
            with reading(self._files[frame]):
                if self._stash.take(frame, block[_POSITIONS][frame - start]):  # its other values are the first frame's
                    continue
                data = self._files[frame].read_bytes()
                block[_POSITIONS][frame - start], later = self._frame(frame, data, with_values=bool(self._moving))
            for name, attribute in later.items():
                if name in block:
                    block[name][frame - start] = attribute.values
                elif not _same(attribute, self._still[name]):
                    self._omissions.add([f"the motion of {described(name)}"])
        return block

    def _frame(self, frame: int, data: bytes, with_values: bool) -> tuple[Floats, dict[str, Attribute]]:
        """A later frame's positions and `_own_values`. Once it has been checked, those only if they are asked for."""
        file, is_new = self._parsed(frame, data), frame not in self._checked
        self._check_count(file)
        later = self._own_values(frame, file) if with_values or is_new else {}
        positions = self._positions(file)
        if is_new and frame == len(self._files) - 1:
            self._check_normals(file)
        self._checked.add(frame)
        return positions, later

    def _parsed(self, frame: int, data: bytes) -> MeshFile:
        path = self._files[frame]
        return BY_SUFFIX[path.suffix.lower()].module.parse(path, data, self._limits)

    def _positions(self, file: MeshFile) -> Floats:
        rounded = file.stated.astype(np.float32)
        self._omissions.note_rounding(file.meant(rounded), rounded)
        return rounded[0]

    def _own_values(self, frame: int, file: MeshFile) -> dict[str, Attribute]:
        """Checks a later frame's surface, and gives those of the first frame's attributes that it has."""
        if file.surface == self._first_file.surface:
            return {}
        mesh = file.mesh()
        self._check_faces(mesh, file.open_ended)
        later = _values(mesh)
        fitting = {name: one for name, one in later.items() if name in self._still and _fits(one, self._still[name])}
        lost = [*_changed_parts(mesh, self._first), *(described(name) for name in later if name not in fitting)]
        self._omissions.add(mesh.omissions)
        self._omissions.add(
            (f"{what} of later frames" for what in lost), f"the first to differ is {self._files[frame].name}"
        )
        return fitting

    def _check_count(self, file: MeshFile) -> None:
        if (count := file.stated.shape[1]) != self._first.vertex_count:
            raise InputError(
                f"it has {count} vertices, but {self._files[0].name} has {self._first.vertex_count}; "
                "the vertex count must not change"
            )

    def _check_faces(self, mesh: Animation, open_ended: bool) -> None:
        faces = self._first.faces
        if open_ended and len(faces) and not len(mesh.faces) and not self._first_file.open_ended:
            raise InputError("it seems to be cut off: it has no faces, and its last line has no end")
        if len(mesh.faces) and mesh.faces != faces:
            raise InputError(
                f"its {len(mesh.faces)} faces are not the {len(faces)} of {self._files[0].name}; "
                "the topology changes, or one of the two is cut off"
            )

    def _check_normals(self, file: MeshFile) -> None:
        """Parsing every frame's normals would double the time, so the last frame speaks for the others."""
        faces = self._first.faces
        if (normals := file.normals(faces)) is not None and are_authored(Animation(file.stated, faces), normals):
            self._omissions.add(["the normals of later frames"], "the first frame's follow the deformation")


def _values(mesh: Animation) -> dict[str, Attribute]:
    """All that may move, as attributes."""
    uvs = {name: Attribute(values, "CORNER", "FLOAT2") for name, values in mesh.uv_maps.items()}
    colors = {name: color_as_attribute(one) for name, one in mesh.colors.items()}
    return mesh.attributes | uvs | colors


def _fits(later: Attribute, first: Attribute) -> bool:
    ours, theirs = later.values, first.values
    return (later.domain, ours.shape, ours.dtype) == (first.domain, theirs.shape, theirs.dtype)


def _same(one: Attribute, other: Attribute) -> bool:
    return np.array_equal(one.values, other.values, equal_nan=True)


def _changed_parts(later: Animation, first: Animation) -> list[str]:
    """What cannot move, and does. A later frame may leave out any part of the surface."""

    def face_materials(mesh: Animation) -> list[str]:
        return [] if mesh.material_indices is None else np.array(mesh.materials)[mesh.material_indices].tolist()

    changes = {
        "the loose edges": len(later.loose_edges) and not np.array_equal(later.loose_edges, first.loose_edges),
        "the materials": face_materials(later) not in ([], face_materials(first))
        or any(look != first.material_looks.get(name) for name, look in later.material_looks.items()),
        "the smooth shading": len(later.faces)
        and later.smooth is not None
        and not np.array_equal(later.smooth, np.zeros_like(later.smooth) if first.smooth is None else first.smooth),
    }
    return [what for what, changed in changes.items() if changed]
