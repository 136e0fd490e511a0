"""One object of fixed topology whose vertices move, in memory."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Ints
from ..errors import InputError
from .attributes import (
    AXES,
    SHAPE,
    Attribute,
    ColorAttribute,
    Material,
    checked_attribute,
    checked_material,
    described,
    domain_size,
)
from .checks import as_indices, as_names, as_number, as_plain_data, checked_positions, shaped
from .faces import Faces, all_edges

Kind: TypeAlias = Literal["MESH", "CURVES", "POINTS", "INSTANCES"]
KINDS: tuple[Kind, ...] = get_args(Kind)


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
    attributes        name -> Attribute. An animated one with the name of a UV map or colour makes that move.
    kind              "MESH", "CURVES", "POINTS" or "INSTANCES"; only a mesh has faces
    curve_sizes       (curves,) how many of the points, in order, each curve has
    shapes            what "INSTANCES" places: objects in their own space, of one frame or of as many as this.
                      The positions are then the instances' origins; see the attributes `.shape` and `.axes`.
    material_looks    a material's name -> Material, for a scene that lacks it
    parents           the names of the object's parent, of its parent, and so on
    collections       each collection that the object is in, as the names that lead to it from the top
    omissions         what the source had and this does not, each as a phrase such as "the particle hair"
    extras            plain data, as in JSON, that only some program understands, under that program's name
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
        attributes: Mapping[str, Attribute] | None = None,
        kind: Kind = "MESH",
        curve_sizes: ArrayLike = (),
        shapes: Sequence[Animation] = (),
        material_looks: Mapping[str, Material] | None = None,
        parents: Sequence[str] = (),
        collections: Sequence[Sequence[str]] = (),
        omissions: Iterable[str] = (),
        extras: Mapping[str, Any] | None = None,
    ) -> None:
        self.positions = checked_positions(positions)
        self.faces = Faces.of(faces)
        self.fps = as_number(fps, "fps", positive=True)
        self.frame_start = as_number(frame_start, "frame_start")
        self.frame_step = as_number(frame_step, "frame_step", positive=True)
        self.name = str(name)
        self.unit_scale = as_number(unit_scale, "unit_scale", positive=True)
        if up_axis not in ("Y", "Z", None):
            raise InputError(f"up_axis must be 'Y', 'Z' or None, not {up_axis!r}")
        self.up_axis = up_axis
        self._check_faces()
        self.loose_edges = self._edges(loose_edges, "loose_edges")
        self.sharp_edges = self._edges(sharp_edges, "sharp_edges")
        per_face, per_corner = (len(self.faces),), (len(self.faces.corners), 2)
        self.smooth = None if smooth is None else shaped(smooth, bool, per_face, "smooth")
        self.materials = tuple(str(material) for material in materials)
        self.material_indices = None
        if material_indices is not None:
            self.material_indices = shaped(material_indices, np.int32, per_face, "material_indices")
        self.uv_maps = {
            key: shaped(uvs, np.float32, per_corner, f"UV map {key!r}") for key, uvs in (uv_maps or {}).items()
        }
        self.colors = {key: self._color(color, f"colour {key!r}") for key, color in (colors or {}).items()}
        self.kind, self.curve_sizes, self.shapes = kind, as_indices(curve_sizes, "curve_sizes").ravel(), tuple(shapes)
        self.attributes = {str(key): self._attribute(str(key), one) for key, one in (attributes or {}).items()}
        self._check_kind()
        self.material_looks = {str(key): checked_material(look) for key, look in (material_looks or {}).items()}
        self.parents = as_names(parents, "parents")
        self.collections = tuple(as_names(path, "each of collections") for path in collections)
        self.omissions = tuple(dict.fromkeys(as_names(omissions, "omissions")))
        self.extras = as_plain_data(extras or {}, "extras")

    @property
    def frame_count(self) -> int:
        return self.positions.shape[0]

    @property
    def vertex_count(self) -> int:
        return self.positions.shape[1]

    @property
    def edges(self) -> Ints:
        """(n, 2) every edge once, lower vertex first, sorted: the order of an attribute on the EDGE domain."""
        return all_edges(self.faces, self.loose_edges)

    def replace(self, **changes: Any) -> Animation:
        """A copy with some of the constructor's arguments changed. Arrays are shared.

        An attribute that no longer fits, as when `positions` has other frames, is left out and named in `omissions`.
        """
        arguments = {**vars(self), **changes}
        try:
            return Animation(**arguments)
        except InputError:
            if "attributes" in changes or not self.attributes or arguments["kind"] == "INSTANCES":
                raise
        del arguments["attributes"]
        result = Animation(**arguments)
        for name, attribute in self.attributes.items():
            try:
                result.attributes[name] = result._attribute(name, attribute)
            except InputError:
                result.omissions += (described(name),)
        return result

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
        pairs = as_indices(edges, what)
        if pairs.size and (pairs.shape[1:] != (2,) or pairs.min() < 0 or pairs.max() >= self.vertex_count):
            raise InputError(f"{what} must be pairs of vertex indices below {self.vertex_count}")
        return pairs.reshape(-1, 2)

    def _color(self, color: ColorAttribute, what: str) -> ColorAttribute:
        counts = {"POINT": self.vertex_count, "CORNER": len(self.faces.corners)}
        if not isinstance(color, ColorAttribute) or color.domain not in counts:
            raise InputError(f"{what} must be a ColorAttribute on the POINT or CORNER domain")
        if color.storage not in ("FLOAT", "BYTE"):
            raise InputError(f"{what} must have FLOAT or BYTE storage")
        values = shaped(color.values, np.float32, (counts[color.domain], 4), what)
        return ColorAttribute(values, color.domain, color.storage)

    def _attribute(self, name: str, attribute: Attribute) -> Attribute:
        if not isinstance(attribute, Attribute):
            raise InputError(f"{described(name)} must be an Attribute, not {type(attribute).__name__}")
        count = domain_size(attribute.domain, self.vertex_count, self.faces, self.loose_edges, len(self.curve_sizes))
        return checked_attribute(name, attribute, count, self.frame_count)

    def _check_kind(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"kind must be one of {', '.join(KINDS)}, not {self.kind!r}")
        if self.kind != "MESH" and (len(self.faces) or len(self.loose_edges)):
            raise InputError(f"{self.kind} cannot have faces or edges")
        points = self.vertex_count if self.kind == "CURVES" else 0
        if self.curve_sizes.sum(dtype=np.int64) != points or (self.curve_sizes < 1).any():
            raise InputError("curve_sizes are for the kind CURVES, and must be above 0 and add up to the vertices")
        if self.kind == "INSTANCES":
            self._check_instances()
        elif self.shapes:
            raise InputError("shapes are for the kind INSTANCES")

    def _check_instances(self) -> None:
        for shape in self.shapes:
            if not isinstance(shape, Animation) or shape.shapes or shape.frame_count not in (1, self.frame_count):
                raise InputError(f"a shape must be an Animation of 1 or {self.frame_count} frames, without instances")
        if not (self.shapes and SHAPE in self.attributes and AXES in self.attributes):
            raise InputError(f"INSTANCES need shapes, and the attributes {SHAPE} and {AXES}")
        chosen = self.attributes[SHAPE].values
        if chosen.min() < 0 or chosen.max() >= len(self.shapes):
            raise InputError(f"the attribute {SHAPE} must count the {len(self.shapes)} shapes from 0")
