"""The data model: a mesh of fixed topology whose vertices move, in memory or read on demand."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .arrays import Floats, Ints
from .errors import InputError

_BLOCK_SAMPLES = 1 << 21  # vertex positions in one streamed block: 25 MB


class Faces:
    """Polygons of any size, in order. Iterating gives each face's vertex indices."""

    def __init__(self, sizes: ArrayLike, corners: ArrayLike) -> None:
        """`sizes` (faces,) counts each face's corners; `corners` holds their vertex indices, face after face."""
        self.sizes = _indices(sizes, "face sizes").ravel()
        self.corners = _indices(corners, "faces").ravel()
        if (self.sizes < 3).any():
            face = int(np.argmax(self.sizes < 3))
            raise InputError(f"face {face} has {self.sizes[face]} corners; a face needs at least 3")
        if self.sizes.sum(dtype=np.int64) != len(self.corners):
            raise InputError("the face sizes do not add up to the number of corners")

    @classmethod
    def of(cls, faces: Faces | ArrayLike | Iterable[Sequence[int]] | None) -> Faces:
        """From an (n, k) array or a list of index lists."""
        if isinstance(faces, Faces):
            return faces
        if faces is None:
            return cls([], [])
        if isinstance(faces, np.ndarray) and faces.ndim == 2:
            return cls(np.full(len(faces), faces.shape[1]), faces)
        try:
            rows: list[Any] = list(faces)  # type: ignore[arg-type]
            return cls([len(row) for row in rows], list(chain.from_iterable(rows)))
        except TypeError:
            raise InputError("faces must be an (n, k) array or a list of index lists") from None

    @cached_property
    def starts(self) -> Ints:
        """(faces,) where each face begins in `corners`."""
        return np.cumsum(self.sizes, dtype=np.int64) - self.sizes

    def next_corners(self) -> Ints:
        """(corners,) the corner that follows each corner around its face."""
        following = np.arange(1, len(self.corners) + 1)
        following[self.starts + self.sizes - 1] = self.starts
        return following

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, face: int) -> Ints:
        return self.corners[self.starts[face] : self.starts[face] + self.sizes[face]]

    def __iter__(self) -> Iterator[Ints]:
        return (self[face] for face in range(len(self)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Faces):
            return NotImplemented
        return np.array_equal(self.sizes, other.sizes) and np.array_equal(self.corners, other.corners)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        """(faces, k), if every face has k corners."""
        size = int(self.sizes[0]) if len(self) else 3
        if (self.sizes != size).any():
            raise InputError("faces of different sizes do not form an array; iterate over them instead")
        return np.array(self.corners.reshape(-1, size), dtype=dtype)

    def __repr__(self) -> str:
        return f"<Faces: {len(self)} faces, {len(self.corners)} corners>"


@dataclass(frozen=True, eq=False)
class ColorAttribute:
    """Linear RGBA `values` (n, 4), one for each vertex ("POINT") or face corner ("CORNER")."""

    values: Floats
    domain: Literal["POINT", "CORNER"] = "POINT"
    storage: Literal["FLOAT", "BYTE"] = "FLOAT"
    """How Blender holds the attribute. `values` are floats either way."""


class Animation:
    """One object: positions that change, and a surface that does not.

    positions         (frames, vertices, 3), kept as float32
    faces             an (n, k) array or a list of index lists; may be empty
    fps, frame_start, frame_step
                      sample i is shown at frame `frame_start + i * frame_step`
    unit_scale        metres per unit
    up_axis           "Y" or "Z" where the source says so. A label only: positions are never turned.
    loose_edges       (n, 2) edges that belong to no face
    sharp_edges       (n, 2) edges marked sharp
    smooth            (faces,) smooth shading, or None if the source does not say
    materials         the material slots' names; "" is an empty slot
    material_indices  (faces,) each face's slot, or None
    uv_maps           name -> (corners, 2); the first is the active one
    colors            name -> ColorAttribute; the first is the active one
    """

    def __init__(
        self,
        positions: ArrayLike,
        faces: Faces | ArrayLike | Iterable[Sequence[int]] | None = None,
        fps: float = 24.0,
        frame_start: float = 1.0,
        *,
        frame_step: float = 1.0,
        name: str = "",
        unit_scale: float = 1.0,
        up_axis: Literal["Y", "Z"] | None = None,
        loose_edges: ArrayLike = (),
        sharp_edges: ArrayLike = (),
        smooth: ArrayLike | None = None,
        materials: Sequence[str] = (),
        material_indices: ArrayLike | None = None,
        uv_maps: Mapping[str, ArrayLike] | None = None,
        colors: Mapping[str, ColorAttribute] | None = None,
    ) -> None:
        self.positions = checked_positions(positions)
        self.faces = Faces.of(faces)
        self.fps = _number(fps, "fps", positive=True)
        self.frame_start = _number(frame_start, "frame_start")
        self.frame_step = _number(frame_step, "frame_step", positive=True)
        self.name = str(name)
        self.unit_scale = _number(unit_scale, "unit_scale", positive=True)
        if up_axis not in ("Y", "Z", None):
            raise InputError(f"up_axis must be 'Y', 'Z' or None, not {up_axis!r}")
        self.up_axis = up_axis
        self._check_faces()
        self.loose_edges = self._edges(loose_edges, "loose_edges")
        self.sharp_edges = self._edges(sharp_edges, "sharp_edges")
        per_face, per_corner = (len(self.faces),), (len(self.faces.corners), 2)
        self.smooth = None if smooth is None else _shaped(smooth, bool, per_face, "smooth")
        self.materials = tuple(str(material) for material in materials)
        self.material_indices = None
        if material_indices is not None:
            self.material_indices = _shaped(material_indices, np.int32, per_face, "material_indices")
        self.uv_maps = {
            key: _shaped(uvs, np.float32, per_corner, f"UV map {key!r}") for key, uvs in (uv_maps or {}).items()
        }
        self.colors = {key: self._color(color, f"colour {key!r}") for key, color in (colors or {}).items()}

    @property
    def frame_count(self) -> int:
        return self.positions.shape[0]

    @property
    def vertex_count(self) -> int:
        return self.positions.shape[1]

    def replace(self, **changes: Any) -> Animation:
        """A copy with some of the constructor's arguments changed. Arrays are shared."""
        return Animation(**{**vars(self), **changes})

    def __repr__(self) -> str:
        return (
            f"<Animation {self.name!r}: {self.frame_count} frames, "
            f"{self.vertex_count} vertices, {len(self.faces)} faces>"
        )

    def _check_faces(self) -> None:
        outside = (self.faces.corners < 0) | (self.faces.corners >= self.vertex_count)
        if outside.any():
            corner = int(np.argmax(outside))
            face = int(np.searchsorted(self.faces.starts, corner, "right")) - 1
            raise InputError(
                f"face {face} uses vertex {self.faces.corners[corner]}, but there are {self.vertex_count} vertices"
            )

    def _edges(self, edges: ArrayLike, what: str) -> Ints:
        pairs = _indices(edges, what)
        if pairs.size and (pairs.shape[1:] != (2,) or pairs.min() < 0 or pairs.max() >= self.vertex_count):
            raise InputError(f"{what} must be pairs of vertex indices below {self.vertex_count}")
        return pairs.reshape(-1, 2)

    def _color(self, color: ColorAttribute, what: str) -> ColorAttribute:
        counts = {"POINT": self.vertex_count, "CORNER": len(self.faces.corners)}
        if not isinstance(color, ColorAttribute) or color.domain not in counts:
            raise InputError(f"{what} must be a ColorAttribute on the POINT or CORNER domain")
        if color.storage not in ("FLOAT", "BYTE"):
            raise InputError(f"{what} must have FLOAT or BYTE storage")
        values = _shaped(color.values, np.float32, (counts[color.domain], 4), what)
        return ColorAttribute(values, color.domain, color.storage)


@dataclass(frozen=True, eq=False)
class FrameSource:
    """An animation whose frames are read on demand, so that memory need not follow its length."""

    first: Animation
    """The first frame, with the faces, attributes and timing of the whole."""
    frame_count: int
    read: Callable[[int, int], Floats]
    """read(start, stop) gives those frames as finite float32 (stop - start, vertices, 3)."""

    @classmethod
    def of(cls, animation: Animation | FrameSource) -> FrameSource:
        if isinstance(animation, FrameSource):
            return animation
        if not isinstance(animation, Animation):
            raise InputError(f"expected an Animation, not {type(animation).__name__}")
        first = copy.copy(animation)
        first.positions = animation.positions[:1]
        return cls(first, animation.frame_count, lambda start, stop: animation.positions[start:stop])

    @classmethod
    def all_of(cls, animations: Animations) -> list[FrameSource]:
        return [cls.of(one) for one in (animations if isinstance(animations, Sequence) else [animations])]

    def blocks(self) -> Iterator[Floats]:
        """All frames in order, some megabytes at a time."""
        length = max(1, _BLOCK_SAMPLES // self.first.vertex_count)
        for start in range(0, self.frame_count, length):
            yield self.read(start, min(start + length, self.frame_count))

    def load(self) -> Animation:
        return self.first.replace(positions=self.read(0, self.frame_count))


Animations: TypeAlias = Animation | FrameSource | Sequence[Animation | FrameSource]
"""One object or several."""


def checked_positions(positions: ArrayLike, first_frame: int = 0) -> Floats:
    """`positions` as finite float32 (frames, vertices, 3). Messages count frames from `first_frame`."""
    array = _converted(positions, np.float32, "positions")
    if array.ndim != 3 or array.shape[2] != 3 or array.size == 0:
        raise InputError(f"positions must be (frames, vertices, 3) with at least one of each, not {array.shape}")
    if not (math.isfinite(array.min()) and math.isfinite(array.max())):
        frame, vertex, axis = np.unravel_index(np.argmin(np.isfinite(array)), array.shape)
        kind = "NaN" if np.isnan(array[frame, vertex, axis]) else "infinite"
        raise InputError(f"vertex {vertex} is {kind} in frame {first_frame + int(frame)} (counted from 0)")
    return array


def _converted(values: ArrayLike, dtype: DTypeLike | None, what: str) -> NDArray[Any]:
    try:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray(values, dtype=dtype, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be numbers, with as many in every frame or row") from None


def _shaped(values: ArrayLike, dtype: DTypeLike, shape: tuple[int, ...], what: str) -> NDArray[Any]:
    array = _converted(values, dtype, what)
    if array.shape != shape and (array.size or shape[0]):
        raise InputError(f"{what} must have shape {shape}, not {array.shape}")
    return array.reshape(shape)


def _indices(values: ArrayLike, what: str) -> Ints:
    array = _converted(values, None, what)
    if array.size and (array.dtype.kind not in "iu" or array.max() >= 1 << 31 or array.min() < -(1 << 31)):
        raise InputError(f"{what} must be integers below 2^31")
    return array.astype(np.int32, copy=False)


def _number(value: float, what: str, positive: bool = False) -> float:
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number) or (positive and number <= 0):
        raise InputError(f"{what} must be a {'positive' if positive else 'finite'} number, not {value!r}")
    return number
