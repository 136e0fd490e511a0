"""The OBJ statements that hold for the faces after them: materials, shading and groups."""

from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import Bools, Ints
from .lines import Statements
from .materials import library_files, look_of, omissions_of, read_library

NO_MATERIAL = "(null)"
_FLAT = "", "0", "off", "null"


class States:
    def __init__(self, statements: Statements, faces: Ints, folder: Path) -> None:
        """`faces` are the lines of the `f` statements, and `folder` is where the file lies."""
        self._statements, self._faces = statements, faces
        self._lines = {keyword: statements.find(keyword) for keyword in (b"s", b"usemtl", b"mtllib", b"o", b"g")}
        self.library_files = library_files(folder, self._names(b"mtllib"))
        self._library, self._unread = read_library(self.library_files)

    @property
    def lines(self) -> list[Ints]:
        return list(self._lines.values())

    def fingerprint(self) -> tuple[object, ...]:
        starts = [np.searchsorted(self._faces, lines).tobytes() for lines in self.lines]
        return self._names(b"s"), self._names(b"usemtl"), starts, self._library, self._unread

    def name(self) -> str:
        return names[0] if len(names := self._names(b"o")) == 1 else ""

    def smooth(self) -> Bools | None:
        groups = self._names(b"s")
        return (
            np.array([*(group.lower() not in _FLAT for group in groups), False])[self._held(b"s")] if groups else None
        )

    def materials(self) -> dict[str, Any]:
        if not (used := self._names(b"usemtl")):
            return {}
        held = self._held(b"usemtl")
        names = ["" if name == NO_MATERIAL else name for name in used] + [""] * bool((held < 0).any())
        slots = {name: slot for slot, name in enumerate(dict.fromkeys(names))}
        return {
            "materials": list(slots),
            "material_indices": np.array([slots[name] for name in names])[held],
            "material_looks": {name: look_of(self._library[name]) for name in slots if name in self._library},
        }

    def omissions(self, has_normals: bool) -> list[str]:
        """One object or group is only a name for the whole. Normals say all that smoothing groups do."""
        smoothing = {group.lower() for group in self._in_use(b"s")}.difference(_FLAT)
        divisions = {
            "the division into objects": len(self._in_use(b"o")) > 1,
            "the OBJ groups": len(self._in_use(b"g")) > 1,
            "the smoothing groups": len(smoothing) > 1 and not has_normals,
        }
        settings = [self._library.get(name, {}) for name in self._in_use(b"usemtl")]
        in_materials = [phrase for each in settings for phrase in omissions_of(each)]
        return [*(what for what, present in divisions.items() if present), *in_materials, *self._unread]

    def _names(self, keyword: bytes) -> list[str]:
        return self._statements.names(self._lines[keyword], keyword)

    def _held(self, keyword: bytes) -> Ints:
        """For each face, which of these statements holds, or -1."""
        return np.searchsorted(self._lines[keyword], self._faces) - 1

    def _in_use(self, keyword: bytes) -> list[str]:
        """The distinct arguments that hold for some face; without faces, all of them."""
        names = self._names(keyword)
        if len(self._faces):
            names = [names[index] if index >= 0 else "" for index in np.unique(self._held(keyword)).tolist()]
        return list(dict.fromkeys(names))
