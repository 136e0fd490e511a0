"""A numbered run of OBJ or PLY files as one animation. The first file gives the surface."""

from pathlib import Path
from typing import Any

import numpy as np

from ...animation import Animation, FrameSource
from ...arrays import Floats
from ...errors import InputError
from ...limits import Limits
from ..common import reading, warn
from ..mesh_files.frame import MeshFile
from ..obj import reader as obj_reader
from ..ply import reader as ply_reader
from .numbering import sequence_at
from .writer import numbered_by_frame, refuse_interrupted

_PARSERS = {".obj": obj_reader.parse, ".ply": ply_reader.parse}
_LAST_FRAME = 1_000_000  # a larger number in a name is a date or a clock


def open_frames(path: Path, limits: Limits) -> FrameSource:
    sequence = sequence_at(path)
    files = [file.absolute() for file in sequence.files]
    refuse_interrupted(files[0])
    with reading(path):
        limits.check(frames=len(files))
    frames = _Frames(files, limits)
    start, step = sequence.frames[0][0], sequence.step()
    timing = {"frame_start": start, "frame_step": step} if abs(start) < _LAST_FRAME else {}
    if frames.timing:  # written here: its numbers are frames too, unless the start or step did not allow that
        timing = frames.timing | (timing if len(files) > 1 and numbered_by_frame(frames.timing) else {})
    with reading(files[0]):
        first = frames.first.replace(name=frames.first.name or sequence.name, **timing)
    return FrameSource(first, len(files), frames.read)


def read_mesh(path: Path, limits: Limits) -> Animation:
    """One file, whatever lies beside it."""
    with reading(path):
        return _parsed(path, limits).mesh()


def _parsed(path: Path, limits: Limits) -> MeshFile:
    return _PARSERS[path.suffix.lower()](path.read_bytes(), limits)


class _Frames:
    def __init__(self, files: list[Path], limits: Limits) -> None:
        self._files, self._limits = files, limits
        with reading(files[0]):
            file = _parsed(files[0], limits)
            self.first = file.mesh()
        self._surface, self._open_ended, self.timing = file.surface, file.open_ended, file.timing
        self._checked = {0}
        self._changing: set[str] = set()

    def read(self, start: int, stop: int) -> Floats:
        positions = np.empty((stop - start, self.first.vertex_count, 3), np.float32)
        for frame in range(start, stop):
            with reading(self._files[frame]):
                positions[frame - start] = self._positions(frame)[0]
        return positions

    def _positions(self, frame: int) -> Floats:
        if frame == 0:
            return self.first.positions
        file = _parsed(self._files[frame], self._limits)
        if (count := file.positions.shape[1]) != self.first.vertex_count:
            raise InputError(
                f"it has {count} vertices, but {self._files[0].name} has {self.first.vertex_count}; "
                "the vertex count must not change"
            )
        if frame not in self._checked:
            if file.surface != self._surface:
                self._compare(file, self._files[frame])
            self._checked.add(frame)
        return file.positions

    def _compare(self, file: MeshFile, path: Path) -> None:
        """A later frame may leave out any part of the surface, but must not have other faces."""
        mesh, first = file.mesh(), self.first
        if file.open_ended and len(first.faces) and not len(mesh.faces) and not self._open_ended:
            raise InputError("it seems to be cut off: it has no faces, and its last line has no end")
        if len(mesh.faces) and mesh.faces != first.faces:
            raise InputError(
                f"its {len(mesh.faces)} faces are not the {len(first.faces)} of {self._files[0].name}; "
                "the topology changes, or one of the two is cut off"
            )
        parts: dict[str, list[Any]] = {
            "UVs": [list(each.uv_maps.values()) for each in (mesh, first)],
            "colours": [[color.values for color in each.colors.values()] for each in (mesh, first)],
            "loose edges": [each.loose_edges for each in (mesh, first)],
        }
        for what, (later, kept) in parts.items():
            if what not in self._changing and len(later) and not np.array_equal(later, kept):
                self._changing.add(what)
                warn(f"{path}: its {what} differ from those of {self._files[0].name}; the first frame's are kept")
