"""The prims that become objects, and a phrase for each that does not."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from pxr import Usd, UsdGeom, UsdLux, UsdShade

from .geometry import TOPOLOGIES, unread_attributes

INSTANCER = "PointInstancer"

_GROUPS = "", "Xform", "Scope", "SkelRoot"
_NOUNS = {"Camera": "camera", "Skeleton": "skeleton", "BlendShape": "blend shape", "NurbsCurves": "NURBS curves"}
_PARTS_OF_OTHERS = "SkelAnimation", "Shader", "NodeGraph"
_MOST_NAMED = 3


class Walk:
    def __init__(self) -> None:
        self._skipped: dict[str, dict[str, None]] = defaultdict(dict)
        self._unread: dict[str, None] = {}

    def leaves(self, top: Any) -> Iterator[Any]:
        """The geometry and point instancers under `top`, also within instances, but not within point instancers."""
        prims = iter(Usd.PrimRange(top, Usd.TraverseInstanceProxies(Usd.PrimAllPrimsPredicate)))
        for prim in prims:
            kind = prim.GetTypeName()
            if prim.IsPseudoRoot():
                continue
            if self._is_passed_over(prim, top):
                prims.PruneChildren()
                continue
            self._note_variants(prim)
            if kind == INSTANCER:
                prims.PruneChildren()
            if kind in TOPOLOGIES or kind == INSTANCER:
                yield prim
            elif kind in _GROUPS:
                self._unread |= dict.fromkeys(unread_attributes(prim))
            elif not _is_read_with_another(prim):
                self.skip("light" if prim.HasAPI(UsdLux.LightAPI) else _NOUNS.get(kind, f"{kind} prim"), prim)

    def skip(self, noun: str, prim: Any) -> None:
        self._skipped[noun][prim.GetName()] = None

    def omissions(self) -> Iterator[str]:
        for noun, names in self._skipped.items():
            yield from (f'the {noun} "{name}"' for name in list(names)[:_MOST_NAMED])
            if len(names) > _MOST_NAMED:
                yield f"{len(names) - _MOST_NAMED:,} more of the kind: {noun}"
        yield from self._unread

    def _is_passed_over(self, prim: Any, top: Any) -> bool:
        """Classes and overs show nothing, unless they are a point instancer's prototype."""
        is_template = prim.IsAbstract() != top.IsAbstract() or not prim.HasDefiningSpecifier()
        if (is_template and prim != top) or prim.IsA(UsdShade.Material):
            return True
        purpose = UsdGeom.Imageable(prim).GetPurposeAttr().Get() if prim.IsA(UsdGeom.Imageable) else None
        if not prim.IsActive():
            self.skip("inactive prim", prim)
        elif purpose in ("proxy", "guide") and prim.GetTypeName() != "Skeleton":
            self.skip(f"{purpose} geometry", prim)
        else:
            return False
        return True

    def _note_variants(self, prim: Any) -> None:
        for name in prim.GetVariantSets().GetNames() if prim.HasVariantSets() else ():
            if len(prim.GetVariantSet(name).GetVariantNames()) > 1:
                self._unread[f'the other variants of "{name}"'] = None


def _is_read_with_another(prim: Any) -> bool:
    if prim.IsA(UsdGeom.Subset):
        return UsdGeom.Subset(prim).GetElementTypeAttr().Get() == UsdGeom.Tokens.face
    return prim.GetTypeName() in _PARTS_OF_OTHERS
