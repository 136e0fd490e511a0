"""Instances as a point instancer, or as native instances if some are sheared, which a point instancer cannot say."""

from dataclasses import replace
from typing import Any

import numpy as np
from pxr import Sdf, UsdGeom

from ....animation import FrameSource
from ....animation.attributes import AXES, SHAPE, TRANSFORM, VISIBLE, described
from ....animation.instances import instance_matrices, placed_corners, shape_boxes
from ....animation.source import block_spans
from ....arrays import Floats
from ....geometry import affine, rotations
from ..conventions import set_note
from .geometry import write_geometry
from .layer import Layer
from .looks import Looks
from .primvars import Primvars

_NO_SHEAR = 2e-6  # of an instance's largest scale: what rounding to float32 leaves


def write_instances(layer: Layer, looks: Looks, parent: Any, name: str, source: FrameSource) -> Any:
    sheared = _is_sheared(source)
    prim = layer.define(parent, name, "Xform" if sheared else "PointInstancer")
    library = layer.define(prim, "Prototypes", "Scope")
    set_note(library, "added", True)
    prototypes = []
    for shape in source.shapes:
        prototypes.append(layer.define(library, shape.first.name or "Shape", "Xform"))
        write_geometry(layer, looks, prototypes[-1], shape.first.name or "Shape", _timed_like(shape, source))
    if sheared:
        library.SetSpecifier(Sdf.SpecifierClass)
        _write_natives(layer, prim, source, prototypes)
    else:
        _write_points(layer, prim, source, prototypes)
    return prim


def _timed_like(shape: FrameSource, owner: FrameSource) -> FrameSource:
    timing = {name: getattr(owner.first, name) for name in ("fps", "frame_start", "frame_step")}
    return replace(shape, first=shape.first.replace(**timing))


def _is_sheared(source: FrameSource) -> bool:
    for span in block_spans(source.frame_count if AXES in source.attributes else 1, 8 * source.first.vertex_count):
        stretch = np.abs(_split(source.read_attribute(AXES, *span))[1])
        if ((stretch * (1 - np.eye(3))).max((2, 3)) > _NO_SHEAR * stretch.max((2, 3))).any():
            return True
    return False


def _split(axes: Floats) -> tuple[Floats, Floats]:
    return rotations.split_stretch(axes.astype(np.float64))


def _write_points(layer: Layer, prim: Any, source: FrameSource, prototypes: list[Any]) -> None:
    """`orientations` are half floats, too coarse for a bound. They are for readers that lack `orientationsf`."""
    instancer, chosen = UsdGeom.PointInstancer(prim), source.first.attributes[SHAPE].values
    instancer.CreatePrototypesRel().SetTargets([one.GetPath() for one in prototypes])
    instancer.CreateProtoIndicesAttr(chosen.tolist())
    Primvars(layer, prim, source).write_all()
    fine = prim.CreateAttribute("orientationsf", Sdf.ValueTypeNames.QuatfArray, False)
    boxes = shape_boxes(source)[chosen]
    for code, matrices in layer.samples(source, lambda start, stop: instance_matrices(source, start, stop)):
        turns, stretch = _split(matrices[..., :3])
        quaternions = np.roll(rotations.from_matrix(turns), -1, axis=-1)
        corners = placed_corners(boxes, matrices[None])[0]
        layer.put(instancer.GetPositionsAttr(), matrices[..., 3], code)
        layer.put(instancer.GetScalesAttr(), np.diagonal(stretch, axis1=1, axis2=2), code)
        layer.put(instancer.GetOrientationsAttr(), quaternions.astype(np.float16), code)
        layer.put(fine, quaternions.astype(np.float32), code)
        layer.put(instancer.GetExtentAttr(), np.stack([corners.min(0), corners.max(0)]), code)


def _write_natives(layer: Layer, prim: Any, source: FrameSource, prototypes: list[Any]) -> None:
    set_note(prim, "instances", True)
    first, operations = source.first, []
    for name in (*first.attributes, *first.colors):
        if name not in (AXES, SHAPE, TRANSFORM, VISIBLE):
            layer.losses[f"{described(name)} of sheared instances"] = None
    for place, shape in enumerate(first.attributes[SHAPE].values.tolist()):
        instance = layer.define(prim, f"Instance_{place}", "Xform")
        instance.GetReferences().AddInternalReference(prototypes[shape].GetPath())
        instance.SetInstanceable(True)
        operations.append(UsdGeom.Xformable(instance).AddTransformOp().GetAttr())
    for code, matrices in layer.samples(source, lambda start, stop: instance_matrices(source, start, stop)):
        for operation, matrix in zip(operations, affine.square(matrices), strict=True):
            layer.put(operation, matrix.T[None], code)
