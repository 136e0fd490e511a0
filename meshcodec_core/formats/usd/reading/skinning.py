"""Blend shapes and skinning, evaluated by UsdSkel."""

from typing import Any

import numpy as np
from pxr import Usd, UsdSkel, Vt

from ....arrays import Floats
from ....errors import InputError


class Skin:
    """What deforms one prim."""

    def __init__(self, skeleton: Any, query: Any) -> None:
        self._skeleton, self._query, self._animation = skeleton, query, skeleton.GetAnimQuery()
        self._has_joints = query.HasJointInfluences()
        self.space = skeleton.GetPrim() if self._has_joints else query.GetPrim()
        """The prim in whose space the deformed points are."""
        self.drivers = [one.GetPrim() for one in (skeleton, self._animation) if one]
        self._shapes = None
        if query.HasBlendShapes() and self._animation:
            self._shapes = UsdSkel.BlendShapeQuery(UsdSkel.BindingAPI(query.GetPrim()))
            self._offsets = self._shapes.ComputeBlendShapePointIndices(), self._shapes.ComputeSubShapePointOffsets()

    def binding(self, code: float) -> Floats:
        """(4, 4) from the prim's points as they are stored to `space`, in the pose in which they were bound."""
        return np.array(self._query.GetGeomBindTransform(code)).T if self._has_joints else np.eye(4)

    def deformed(self, points: Floats, code: float) -> Floats:
        moved = Vt.Vec3fArray.FromNumpy(points)
        if self._shapes and (weights := self._animation.ComputeBlendShapeWeights(code)):
            if mapper := self._query.GetBlendShapeMapper():
                weights = mapper.Remap(weights)
            if not self._shapes.ComputeDeformedPoints(
                *self._shapes.ComputeSubShapeWeights(weights), *self._offsets, moved
            ):
                raise self._misfit("blend shapes")
        if self._has_joints:
            joints = self._skeleton.ComputeSkinningTransforms(code)
            if not (joints and self._query.ComputeSkinnedPoints(joints, moved, code)):
                raise self._misfit("skeleton and joint weights")
        return np.array(moved)

    def _misfit(self, what: str) -> InputError:
        return InputError(f"the {what} of {self._query.GetPrim().GetPath()} do not fit it")


class Skins:
    def __init__(self) -> None:
        self._cache = UsdSkel.Cache()
        self._by_root: dict[Any, dict[Any, Skin]] = {}

    def of(self, prim: Any) -> Skin | None:
        if not (root := UsdSkel.Root.Find(prim)):
            return None
        if root.GetPath() not in self._by_root:
            everything = Usd.TraverseInstanceProxies()
            self._cache.Populate(root, everything)
            self._by_root[root.GetPath()] = {
                query.GetPrim().GetPath(): Skin(skeleton, query)
                for binding in self._cache.ComputeSkelBindings(root, everything)
                if (skeleton := self._cache.GetSkelQuery(binding.GetSkeleton()))
                for query in binding.GetSkinningTargets()
            }
        return self._by_root[root.GetPath()].get(prim.GetPath())
