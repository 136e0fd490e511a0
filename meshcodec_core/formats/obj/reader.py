"""One OBJ file as one mesh: all its groups and objects, with the vertices in the file's order."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...animation import Animation, ColorAttribute, Faces
from ...arrays import Floats, Ints
from ...errors import InputError
from ...limits import Limits
from ..mesh_files.frame import MeshFile, commented_timing, linear_colors, loose_only
from ..mesh_files.text import SPACE, Rows
from .lines import Statements

NO_MATERIAL = "(null)"
_SLASH = ord("/")
_LARGEST = float(np.finfo(np.float32).max)


@dataclass(frozen=True)
class _Corners:
    """The corners of `f` or `l` statements."""

    sizes: Ints
    """(statements,)"""
    lines: Ints
    """(corners,)"""
    vertices: Ints
    """(corners,) as written: from 1, or negative."""
    uvs: Ints
    """(corners,) likewise, and 0 where there is none."""


def parse(data: bytes, limits: Limits) -> MeshFile:
    statements = Statements(data)
    file = _Obj(statements, limits)
    colors = b"" if file.srgba is None else file.srgba.tobytes()
    return MeshFile(
        file.positions, (*file.texts.values(), colors), file.mesh, commented_timing(statements.text), file.open_ended
    )


class _Obj:
    def __init__(self, statements: Statements, limits: Limits) -> None:
        self._statements, self._limits = statements, limits
        self._lines = {keyword: statements.find(keyword) for keyword in (b"v", b"vt", b"f", b"l")}
        self.texts = {keyword: statements.arguments(self._lines[keyword], keyword) for keyword in (b"vt", b"f", b"l")}
        self.texts[b"f"] = _without_normals(self.texts[b"f"])
        lines = self._lines[b"v"]
        if not len(lines):
            raise InputError("not an OBJ mesh: it has no vertices" if statements.text.strip() else "the file is empty")
        limits.check(vertices=len(lines))
        rows = statements.rows(lines, statements.arguments(lines, b"v"), float)
        self.positions = self._positions(rows)
        self.srgba = _vertex_colors(rows)
        self.open_ended = not statements.ends_in_newline and lines[-1] == len(statements) - 1

    def _positions(self, rows: Rows) -> Floats:
        lines = self._lines[b"v"]
        self._statements.refuse(lines, rows.counts < 3, "a vertex needs three coordinates; is the file cut off?")
        positions = rows.columns(0, 3)
        if not np.abs(positions).max() <= _LARGEST:
            faulty = ~(np.abs(positions) <= _LARGEST).all(axis=1)
            self._statements.refuse(lines, faulty, f"vertex {np.argmax(faulty) + 1} is NaN or infinite")
        return positions.astype(np.float32)[None]

    def mesh(self) -> Animation:
        corners, polylines = self._corners(b"f"), self._corners(b"l")
        self._limits.check(corners=len(corners.lines) + 2 * len(polylines.lines))
        self._statements.refuse(
            self._lines[b"f"], corners.sizes < 3, "a face needs three corners; is the file cut off?"
        )
        faces = Faces(corners.sizes, self._resolved(corners.vertices, corners.lines, b"v"))
        points = self._resolved(polylines.vertices, polylines.lines, b"v")
        edges = np.column_stack([points[:-1], points[1:]])[polylines.lines[:-1] == polylines.lines[1:]]
        objects = self._statements.find(b"o")
        return Animation(
            self.positions,
            faces,
            name=self._statements.names(objects, b"o")[0] if len(objects) == 1 else "",
            up_axis="Y",
            loose_edges=loose_only(edges, faces),
            smooth=self._smooth(),
            uv_maps=self._uv_maps(corners),
            colors={} if self.srgba is None else {"Color": ColorAttribute(linear_colors(self.srgba))},
            **self._materials(),
        )

    def _corners(self, keyword: bytes) -> _Corners:
        """v and v/vt are read as numbers; one that follows no slash begins a corner."""
        lines, text = self._lines[keyword], self.texts[keyword]
        rows = self._statements.rows(lines, text.replace(b"/", b" "), int)
        begins = np.append(np.frombuffer(text, np.uint8)[rows.offsets - 1] != _SLASH, True)
        firsts = np.flatnonzero(begins[:-1])
        sizes = np.diff(np.searchsorted(firsts, rows.firsts), append=len(firsts))
        uvs = np.where(begins[firsts + 1], 0, rows.values.take(firsts + 1, mode="clip"))
        return _Corners(sizes, np.repeat(lines, sizes), rows.values[firsts], uvs)

    def _resolved(self, written: Ints, lines: Ints, keyword: bytes) -> Ints:
        """Indices from 0. A negative one counts back from the last `keyword` statement above its line."""
        targets = self._lines[keyword]
        indices = written - 1
        if (backwards := written < 0).any():
            indices[backwards] = written[backwards] + np.searchsorted(targets, lines[backwards])
        if (outside := (indices < 0) | (indices >= len(targets))).any():
            what = "vertex" if keyword == b"v" else "UV"
            fault = f"{what} index {written[np.argmax(outside)]} is out of range: the file has {len(targets)}"
            self._statements.refuse(lines, outside, fault)
        return indices

    def _uv_maps(self, corners: _Corners) -> dict[str, Floats]:
        lines, mapped = self._lines[b"vt"], corners.uvs != 0
        if not (len(lines) and mapped.any()):
            return {}
        table = self._statements.rows(lines, self.texts[b"vt"], float).columns(0, 2)
        if not np.abs(table).max() <= _LARGEST:
            self._statements.refuse(lines, ~(np.abs(table) <= _LARGEST).all(axis=1), "the UV is NaN or infinite")
        uvs = np.zeros((len(mapped), 2), np.float32)
        uvs[mapped] = table[self._resolved(corners.uvs[mapped], corners.lines[mapped], b"vt")]
        return {"UVMap": uvs}

    def _states(self, keyword: bytes) -> tuple[list[str], Ints]:
        """The arguments of a statement that holds until its next use, and for each face which holds, or -1."""
        lines = self._statements.find(keyword)
        return self._statements.names(lines, keyword), np.searchsorted(lines, self._lines[b"f"]) - 1

    def _smooth(self) -> Any:
        groups, held = self._states(b"s")
        smooth = [group.lower() not in ("", "0", "off", "null") for group in groups]
        return np.array([*smooth, False])[held] if groups else None

    def _materials(self) -> dict[str, Any]:
        used, held = self._states(b"usemtl")
        if not used:
            return {}
        names = ["" if name == NO_MATERIAL else name for name in used] + [""] * bool((held < 0).any())
        slots = {name: slot for slot, name in enumerate(dict.fromkeys(names))}
        return {"materials": list(slots), "material_indices": np.array([slots[name] for name in names])[held]}


def _without_normals(text: bytes) -> bytes:
    """v/vt/vn as v/vt. Exporters number the normals anew in each frame, which would hide that the faces are alike."""
    if b"/" not in text:
        return text
    characters = np.frombuffer(text, np.uint8)
    breaks = np.flatnonzero((characters <= SPACE) | (characters == _SLASH))  # the text opens with one
    slashes = characters[breaks] == _SLASH
    kept = ~(slashes & np.roll(slashes, 1))
    return characters[np.repeat(kept, np.diff(breaks, append=len(text)))].tobytes()


def _vertex_colors(rows: Rows) -> Floats | None:
    """(vertices, 4) from `v x y z r g b [a]`; white where a vertex has none. A fourth number alone is a weight."""
    colored = rows.counts >= 6
    if not colored.any():
        return None
    given = rows.columns(3, 7, missing=np.nan)
    rgb = given[colored, :3]
    in_bytes = rgb.max() > 1 and (rgb == np.rint(rgb)).all()
    return np.where(colored[:, None] & ~np.isnan(given), given / (255 if in_bytes else 1), 1.0)
