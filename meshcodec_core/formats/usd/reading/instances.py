"""Point instancers and native instances, as shapes and their transforms. Nesting multiplies only the transforms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from pxr import UsdGeom

from ....animation import Animation, Attribute, FrameSource
from ....animation.attributes import AXES, SHAPE
from ....arrays import Floats, Ints
from ....errors import InputError
from .geometry import Context, Geometry, unread_attributes
from .looks import bound_material, face_subsets, shared_path
from .places import Place, visibility
from .primvars import Channel, Elements, Primvars, changed_topology
from .walk import INSTANCER, Walk

_DEEPEST = 16  # point instancers within each other; more means that one is its own prototype


@dataclass(frozen=True)
class Copies:
    shapes: Ints
    """(copies,) which shape each shows."""
    matrices: Callable[[int], Floats]
    """(copies, 4, 4) on the frame of that index. A hidden copy has axes of zero."""
    owners: Ints
    """(copies,) the instance of the outermost point instancer that each belongs to."""


class Instancer:
    """Makes one object."""

    def __init__(self, context: Context, walk: Walk) -> None:
        self._context, self._timeline, self._walk = context, context.timeline, walk
        self._places: dict[Any, int | None] = {}
        self._shapes: list[FrameSource] = []
        self._omissions: list[str] = []

    def of_points(self, prim: Any) -> FrameSource | None:
        copies = self._scattered(prim, None, 0)
        count = len(prim.GetAttribute("protoIndices").Get(self._timeline.code(0)) or ())
        values = Primvars(prim, Elements({"OBJECT": 1, "POINT": count}, {"POINT": copies.owners}), self._timeline)
        self._omissions += [*values.omissions, *unread_attributes(prim)]
        return self._source(copies, values)

    def of_natives(self, leaves: Sequence[Any], parent: Any) -> FrameSource | None:
        """`leaves` lie within the instances under `parent`."""
        copies = self._joined([self._copies(leaf, None, 0) for leaf in leaves])
        return self._source(copies, Primvars(parent.GetStage().GetPseudoRoot(), Elements({}), self._timeline))

    def _source(self, copies: Copies, values: Primvars) -> FrameSource | None:
        if not len(copies.shapes):
            return None
        at = lru_cache(1)(copies.matrices)
        read = self._timeline.reader(lambda index: at(index)[:, :3, 3])
        axes = self._timeline.reader(lambda index: at(index)[:, :3, :3].astype(np.float32))
        values.add(AXES, Channel("POINT", "FLOAT3X3", axes, may_change=True))
        of_shapes = [phrase for shape in self._shapes for phrase in shape.omissions]
        first = Animation(
            read(0, 1),
            kind="INSTANCES",
            shapes=[shape.first for shape in self._shapes],
            colors=values.colors,
            attributes=values.attributes | {SHAPE: Attribute(copies.shapes)},
            omissions=[*self._omissions, *of_shapes],
        )
        return FrameSource(first, self._timeline.count, read, values.readers, self._shapes)

    def _copies(self, leaf: Any, top: Any, depth: int) -> Copies:
        """What one of `Walk.leaves` shows, within the prototype `top` or the world."""
        if leaf.GetTypeName() == INSTANCER:
            inner = self._scattered(leaf, top, depth + 1)
            if any(one.HasAuthoredValue() for one in UsdGeom.PrimvarsAPI(leaf).GetAuthoredPrimvars()):
                self._omissions.append("the primvars of nested instances")
            return self._hidden_with(leaf, top, inner)
        geometry = Geometry(leaf, self._context)
        if (shape := self._shape_of(geometry)) is None:
            return self._joined([])
        read = Place(geometry.space, self._timeline, top).read
        own = Copies(np.array([shape]), lambda index: read(index, index + 1)[0], np.zeros(1, np.int64))
        return self._hidden_with(leaf, top, own)

    def _hidden_with(self, prim: Any, top: Any, copies: Copies) -> Copies:
        shows = visibility(prim, self._timeline, top)
        return replace(copies, matrices=lambda index: _masked(copies.matrices(index), shows(index, index + 1)[0]))

    def _shape_of(self, geometry: Geometry) -> int | None:
        """Instances of one prototype differ in the materials they bind, the primvars they inherit and their clips."""
        prim = geometry.prim
        materials = [bound_material(one.GetPrim()) for one in (prim, *face_subsets(prim))]
        inherited = [one.GetAttr() for one in UsdGeom.PrimvarsAPI(prim).FindPrimvarsWithInheritance()]
        parts = [prim, *(one.GetPrim() for one in (*materials, *inherited) if one)]
        key = tuple(map(shared_path, parts + (geometry.skin.drivers if geometry.skin else [])))
        if key not in self._places:
            self._places[key] = None if geometry.is_empty() else len(self._shapes)
            if self._places[key] is not None:
                source = geometry.source()
                is_still = not (source.attributes or (geometry.may_deform and self._timeline.changes(source.read)))
                self._shapes.append(replace(source, frame_count=1) if is_still else source)
        return self._places[key]

    def _scattered(self, prim: Any, top: Any, depth: int) -> Copies:
        """In the order of the instances, each with all the parts of its prototype."""
        if depth > _DEEPEST:
            raise InputError(f"{prim.GetPath()} is among its own prototypes")
        instancer, timeline = UsdGeom.PointInstancer(prim), self._timeline
        prototypes = [self._prototype(prim, path, depth) for path in instancer.GetPrototypesRel().GetTargets()]
        chosen = np.array(instancer.GetProtoIndicesAttr().Get(timeline.code(0)) or (), np.int64)
        if not len(chosen):
            for index in range(timeline.count):
                self._check_instances(instancer, chosen, index)
            return self._joined([])
        if chosen.min() < 0 or chosen.max() >= len(prototypes):
            raise InputError(f"{prim.GetPath()} has {len(prototypes)} prototypes, and an instance of another")
        sizes = np.array([len(one.shapes) for one in prototypes])
        self._context.limits.check(vertices=int(sizes[chosen].sum()))
        owners = np.repeat(np.arange(len(chosen)), sizes[chosen])
        within = np.arange(len(owners)) - np.searchsorted(owners, owners)
        parts, everything = (sizes.cumsum() - sizes)[chosen][owners] + within, self._joined(prototypes)
        place = Place(prim, timeline, top).read

        def matrices(index: int) -> Floats:
            own, shown = self._instances(instancer, chosen, index)
            return _masked(place(index, index + 1)[0] @ own[owners] @ everything.matrices(index)[parts], shown[owners])

        return Copies(everything.shapes[parts], matrices, owners)

    def _prototype(self, prim: Any, path: Any, depth: int) -> Copies:
        if not (top := prim.GetStage().GetPrimAtPath(path)):
            self._omissions.append(f'the missing prototype "{path.name}"')
        return self._joined([self._copies(leaf, top, depth) for leaf in self._walk.leaves(top)] if top else [])

    def _instances(self, instancer: Any, chosen: Ints, index: int) -> tuple[Floats, Any]:
        """Each one's matrix, and whether it shows."""
        self._check_instances(instancer, chosen, index)
        code, schema = self._timeline.code(index), UsdGeom.PointInstancer
        own = np.array(
            instancer.ComputeInstanceTransformsAtTime(code, code, schema.ExcludeProtoXform, schema.IgnoreMask)
        )
        if len(own) != len(chosen) or not np.isfinite(own).all():
            frame = self._timeline.frame(index)
            raise InputError(f"the instances of {instancer.GetPath()} lack finite transforms at frame {frame:g}")
        mask = np.array(instancer.ComputeMaskAtTime(code), bool)
        return own.swapaxes(1, 2), mask if len(mask) == len(chosen) else np.ones(len(chosen), bool)

    def _check_instances(self, instancer: Any, chosen: Ints, index: int) -> None:
        now = np.array(instancer.GetProtoIndicesAttr().Get(self._timeline.code(index)) or (), np.int64)
        if not np.array_equal(now, chosen):
            how = f"it has {len(now)} instances, after {len(chosen)}"
            how = "its protoIndices differ" if len(now) == len(chosen) else how
            raise changed_topology(instancer.GetPrim(), self._timeline, index, how)

    @staticmethod
    def _joined(parts: Sequence[Copies]) -> Copies:
        shapes = np.concatenate([np.zeros(0, np.int64), *(part.shapes for part in parts)])

        def matrices(index: int) -> Floats:
            return np.concatenate([np.zeros((0, 4, 4)), *(part.matrices(index) for part in parts)])

        return Copies(shapes, matrices, np.zeros_like(shapes))


def _masked(matrices: Floats, shown: Any) -> Floats:
    if shown.all():
        return matrices
    result = matrices.copy()
    result[:, :3, :3] *= shown[:, None, None]
    return result
