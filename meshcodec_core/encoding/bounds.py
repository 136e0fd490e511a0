"""How far each vertex of each object may be off."""

import warnings
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ..animation.instances import largest_stretches
from ..arrays import Floats
from ..errors import MeshCodecWarning, TargetError
from ..metrics import float32_rounding
from .subjects import Subject
from .target import Target

Bounds: TypeAlias = list[Floats]
"""(vertices,) for each subject, by its index."""

NOMINAL_SHARE = 0.001  # of an object's size: the bound that choices are made at where the target is not one
_LOOSEST_SHARE = 0.25  # a looser bound is more likely a slip than a wish
_SHAPE_SHARE = 0.25  # of an instance's bound, at most, goes to its shape
_INSTANCE_ROUNDINGS = 4


def bounds_for(target: Target, subjects: Sequence[Subject]) -> Bounds:
    if target.kind != "max_error":
        return relative_bounds(subjects, NOMINAL_SHARE)
    if target.relative:
        bounds = relative_bounds(subjects, target.value / 100)
    else:
        bounds = with_shapes(subjects, [np.full(one.vertex_count, target.value) for one in subjects])
    shares = [
        own.min() / one.survey.extent.diagonal
        for one, own in zip(subjects, bounds, strict=True)
        if one.survey.extent.diagonal
    ]
    if shares and min(shares) > _LOOSEST_SHARE:
        message = f"{target} is {100 * min(shares):.3g}% of the object's size; are its units right?"
        warnings.warn(message, MeshCodecWarning, stacklevel=2)
    return [_less_rounding(own, subject, target) for subject, own in zip(subjects, bounds, strict=True)]


def _less_rounding(bounds: Floats, subject: Subject, target: Target) -> Floats:
    """What reading the source as float32 has used of a bound is not there for the codec."""
    rounding, reach = subject.source.rounding.distance, subject.survey.extent.reach
    # Vertices can be stored exactly, but an instance's are products, each rounded on its own.
    moved = rounding + (_INSTANCE_ROUNDINGS * float(float32_rounding(np.full(3, reach))) if subject.shapes else 0)
    if moved > bounds.min() and subject.survey.extent.diagonal:
        raise TargetError(
            f"{subject.source.first.name or 'the object'} cannot reach {target}: its coordinates reach {reach:.3g}, "
            f"and float32 moves those by up to {moved:.2g}. Move it nearer to the origin, or allow a larger error"
        )
    return bounds - rounding


def relative_bounds(subjects: Sequence[Subject], share: float) -> Bounds:
    return with_shapes(subjects, [np.full(one.vertex_count, share * one.survey.extent.diagonal) for one in subjects])


def with_shapes(subjects: Sequence[Subject], bounds: Bounds) -> Bounds:
    """A shape is stored once, so it is also kept fine for its own size, however large the swarm that it is in."""
    for subject in subjects:
        if subject.shapes:
            allowed = _SHAPE_SHARE * bounds[subject.index].min() / np.maximum(largest_stretches(subject.source), 1e-30)
            for shape, most in zip(subject.shapes, allowed.tolist(), strict=True):
                bounds[shape.index] = np.full(
                    shape.vertex_count, min(most, NOMINAL_SHARE * shape.survey.extent.diagonal)
                )
    return bounds
