"""One OBJ file as one mesh: all its groups and objects, with the vertices in the file's order."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from ...animation import Animation, ColorAttribute, Faces
from ...arrays import Floats, Ints
from ...errors import InputError, warn
from ...limits import Limits
from ..mesh_files.comment import commented_timing
from ..mesh_files.frame import MeshFile, linear_colors, loose_only, unusable_rows
from ..mesh_files.text import SPACE, Rows
from .lines import Statements
from .materials import library_files
from .states import States

_FREE_FORM = "cstype deg bmat step curv curv2 surf parm trim hole scrv sp end con"
_OMISSIONS = dict.fromkeys(_FREE_FORM.split(), "the free-form curves and surfaces") | {"#mrgb": "the ZBrush polypaint"}
_UV_LINE = b"\nvt "
_SLASH = ord("/")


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
    normals: Ints
    """(corners,) likewise."""


class _FaceText:
    """The arguments of all `f` statements. Exporters number the normals anew in each frame, so those do not count."""

    def __init__(self, text: bytes) -> None:
        self._text = text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _FaceText) and (self._text == other._text or self._bare == other._bare)

    @cached_property
    def _bare(self) -> bytes:
        return _without_normals(self._text)


class _UvLines:
    """The bytes of a file from its first `vt` line to the end of its last."""

    def __init__(self, data: bytes) -> None:
        self._data = data

    def are_in(self, other: bytes) -> bool:
        """Only faces follow them as a rule, so they are first looked for equally far from the end."""
        lines, from_end = self._found
        return bool(lines) and (other.startswith(lines, len(other) - from_end) or lines in other)

    @cached_property
    def _found(self) -> tuple[bytes, int]:
        data = self._data
        start, stop = data.find(_UV_LINE), data.find(b"\n", data.rfind(_UV_LINE) + 1)
        return data[start : stop + 1] if 0 <= start < stop else b"", len(data) - start


def parse(path: Path, data: bytes, limits: Limits) -> MeshFile:
    statements = Statements(data)
    file = _Obj(statements, path.parent, limits)
    uv_lines = _UvLines(data)
    return MeshFile(
        file.positions,
        file.fingerprint(),
        file.mesh,
        file.normals,
        commented_timing(statements.text),
        file.open_ended,
        lambda other: file.srgba is None and uv_lines.are_in(other),
    )


def side_files(path: Path) -> list[Path]:
    """The MTL files that an OBJ file draws on."""
    statements = Statements(path.read_bytes())
    return library_files(path.parent, statements.names(statements.find(b"mtllib"), b"mtllib"))


class _Obj:
    def __init__(self, statements: Statements, folder: Path, limits: Limits) -> None:
        self._statements, self._limits = statements, limits
        self._lines = {keyword: statements.find(keyword) for keyword in (b"v", b"vt", b"vn", b"f", b"l", b"p", b"vp")}
        self._texts = {keyword: statements.arguments(self._lines[keyword], keyword) for keyword in (b"vt", b"f", b"l")}
        self._states = States(statements, self._lines[b"f"], folder)
        self._others = statements.other_keywords([*self._lines.values(), *self._states.lines])
        lines = self._lines[b"v"]
        if not len(lines):
            raise InputError("not an OBJ mesh: it has no vertices" if statements.text.strip() else "the file is empty")
        limits.check(vertices=len(lines))
        rows = statements.rows(lines, statements.arguments(lines, b"v"), float)
        self.positions = self._positions(rows)
        self.srgba = _vertex_colors(rows)
        self._has_further_numbers = _has_further_numbers(rows)
        self.open_ended = not statements.ends_in_newline and lines[-1] == len(statements) - 1

    def fingerprint(self) -> tuple[object, ...]:
        texts = self._texts[b"vt"], self._texts[b"l"], _FaceText(self._texts[b"f"])
        colors = b"" if self.srgba is None else self.srgba.tobytes()
        further = self._others, self._has_further_numbers, self._is_per_vertex(b"vn")
        return *texts, colors, self._states.fingerprint(), further

    def _positions(self, rows: Rows) -> Floats:
        lines = self._lines[b"v"]
        self._statements.refuse(lines, rows.counts < 3, "a vertex needs three coordinates; is the file cut off?")
        positions = rows.columns(0, 3)
        if (faulty := unusable_rows(positions)) is not None:
            self._statements.refuse(lines, faulty, f"vertex {np.argmax(faulty) + 1} is NaN or infinite")
        return positions[None]

    def mesh(self) -> Animation:
        corners, polylines = self._corners(b"f"), self._corners(b"l")
        self._limits.check(corners=len(corners.lines) + 2 * len(polylines.lines))
        self._statements.refuse(
            self._lines[b"f"], corners.sizes < 3, "a face needs three corners; is the file cut off?"
        )
        faces = Faces(corners.sizes, self._resolved(corners.vertices, corners.lines, b"v"))
        points = self._resolved(polylines.vertices, polylines.lines, b"v")
        edges = np.column_stack([points[:-1], points[1:]])[polylines.lines[:-1] == polylines.lines[1:]]
        uv_maps, uv_omissions = self._uv_maps(corners)
        return Animation(
            self.positions,
            faces,
            name=self._states.name(),
            up_axis="Y",
            loose_edges=loose_only(edges, faces),
            smooth=self._states.smooth(),
            uv_maps=uv_maps,
            colors={} if self.srgba is None else {"Color": ColorAttribute(linear_colors(self.srgba))},
            omissions=[*self._omissions(corners), *uv_omissions],
            **self._states.materials(),
        )

    def normals(self, faces: Faces) -> Floats | None:
        """Faulty normals are no reason to refuse a mesh; they count as none."""
        lines = self._lines[b"vn"]
        if not (len(lines) and len(faces) and len(self._lines[b"f"])):
            return None
        corners = self._corners(b"f")
        given, normals = corners.normals != 0, np.zeros((len(corners.lines), 3))
        try:
            table = self._statements.rows(lines, self._statements.arguments(lines, b"vn"), float).columns(0, 3)
            normals[given] = table[self._resolved(corners.normals[given], corners.lines[given], b"vn")]
        except InputError as error:
            warn(f"the normals were ignored: {error}")
            return None
        return normals if given.any() else None

    def _omissions(self, corners: _Corners) -> list[str]:
        has_normals = bool(len(self._lines[b"vn"]))
        found = {
            "the normals that no face uses": self._is_per_vertex(b"vn") and not corners.normals.any(),
            "the weights or further numbers of the vertices": self._has_further_numbers,
        }
        unknown = [_OMISSIONS.get(keyword.lower(), f'the OBJ statement "{keyword}"') for keyword in self._others]
        return [*self._states.omissions(has_normals), *(what for what, present in found.items() if present), *unknown]

    def _is_per_vertex(self, keyword: bytes) -> bool:
        """Whether a table can mean something although no face refers to it."""
        return len(self._lines[keyword]) == len(self._lines[b"v"])

    def _corners(self, keyword: bytes) -> _Corners:
        """v/vt/vn is read as numbers; one that follows no slash begins a corner."""
        lines, text = self._lines[keyword], self._texts[keyword].replace(b"//", b"/0/")
        rows = self._statements.rows(lines, text.replace(b"/", b" "), int)
        begins = np.flatnonzero(np.frombuffer(text, np.uint8)[rows.offsets - 1] != _SLASH)
        sizes = np.diff(np.searchsorted(begins, rows.firsts), append=len(begins))
        lengths = np.diff(begins, append=len(rows.values))
        uvs, normals = (np.where(lengths > k, rows.values.take(begins + k, mode="clip"), 0) for k in (1, 2))
        return _Corners(sizes, np.repeat(lines, sizes), rows.values[begins], uvs, normals)

    def _resolved(self, written: Ints, lines: Ints, keyword: bytes) -> Ints:
        """Indices from 0. A negative one counts back from the last `keyword` statement above its line."""
        targets = self._lines[keyword]
        indices = written - 1
        if (backwards := written < 0).any():
            indices[backwards] = written[backwards] + np.searchsorted(targets, lines[backwards])
        if (outside := (indices < 0) | (indices >= len(targets))).any():
            what = {b"v": "vertex", b"vt": "UV", b"vn": "normal"}[keyword]
            fault = f"{what} index {written[np.argmax(outside)]} is out of range: the file has {len(targets)}"
            self._statements.refuse(lines, outside, fault)
        return indices

    def _uv_maps(self, corners: _Corners) -> tuple[dict[str, Floats], list[str]]:
        """Also the omissions."""
        lines, mapped = self._lines[b"vt"], corners.uvs != 0
        if not (len(lines) and mapped.any()):
            return {}, ["the UVs that no face uses"] * self._is_per_vertex(b"vt")
        rows = self._statements.rows(lines, self._texts[b"vt"], float)
        table = rows.columns(0, 2)
        if (faulty := unusable_rows(table)) is not None:
            self._statements.refuse(lines, faulty, "the UV is NaN or infinite")
        uvs = np.zeros((len(mapped), 2), np.float32)
        uvs[mapped] = table[self._resolved(corners.uvs[mapped], corners.lines[mapped], b"vt")]
        return {"UVMap": uvs}, ["the third coordinate of the UVs"] * bool(rows.columns(2, 3).any())


def _has_further_numbers(rows: Rows) -> bool:
    """Whether a `v` line has more than a position and a colour, or a position and the weight 1."""
    if rows.counts.max() == 3:
        return False
    weights = rows.columns(3, 4)[rows.counts == 4]
    return bool((weights != 1).any() or (rows.counts == 5).any() or rows.counts.max() > 7)


def _without_normals(text: bytes) -> bytes:
    """v/vt/vn as v/vt."""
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
