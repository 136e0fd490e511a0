"""How far each vertex of each object may be off."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from ..animation.instances import largest_stretches
from ..arrays import Floats
from ..errors import InputError, TargetError, warn
from ..metrics import float32_rounding
from .subjects import Subject
from .target import Target

Bounds: TypeAlias = list[Floats]
"""(vertices,) for each subject, by its index."""

NOMINAL_SHARE = 0.001  # of an object's size: the bound that choices are made at where the target is not one
_LOOSEST_SHARE = 0.25  # a looser bound is more likely a slip than a wish
_SHAPE_SHARE = 0.25  # of an instance's bound, at most, goes to its shape
_INSTANCE_ROUNDINGS = 4
_GROUP_PRECISION = 10  # how many times finer a vertex group's full weight makes a bound


@dataclass(frozen=True)
class Precision:
    bounds: Bounds
    limits: Floats | None = None
    """(subjects,) on the normal error, in degrees."""
    finest: Bounds | None = None
    """With `limits`: the bounds below which those are given up."""


def bounds_for(target: Target, subjects: Sequence[Subject], vertex_group: str | None) -> Bounds:
    if target.kind != "max_error":
        return relative_bounds(subjects, NOMINAL_SHARE)
    if target.each is not None:
        bounds = _shared_out(target.each, subjects)
    else:
        scales = [one.survey.extent.diagonal / 100 if target.relative else 1 for one in subjects]
        bounds = [np.full(one.vertex_count, target.value * scale) for one, scale in zip(subjects, scales, strict=True)]
    bounds = with_shapes(subjects, bounds)
    _warn_if_loose(target, subjects, bounds)
    if vertex_group:
        bounds = _favouring(vertex_group, subjects, bounds)
    return [_less_rounding(own, subject, target) for subject, own in zip(subjects, bounds, strict=True)]


def _shared_out(each: Floats, subjects: Sequence[Subject]) -> Bounds:
    """`each` runs through the vertices of all objects in turn. Shapes come last, and get theirs later."""
    counts, shapes = [one.vertex_count for one in subjects], sum(len(one.shapes) for one in subjects)
    if len(each) != (given := sum(counts[: len(counts) - shapes])):
        raise InputError(f"max_error has {len(each):,} bounds, but there are {given:,} vertices")
    return np.split(each, np.cumsum(counts)[:-1])


def _warn_if_loose(target: Target, subjects: Sequence[Subject], bounds: Bounds) -> None:
    sizes = [one.survey.extent.diagonal for one in subjects]
    shares = [own.min() / size for own, size in zip(bounds, sizes, strict=True) if size]
    if shares and min(shares) > _LOOSEST_SHARE:
        message = f"{target} is {100 * min(shares):.3g}% of the object's size; are its units right?"
        warn(message)


def _favouring(name: str, subjects: Sequence[Subject], bounds: Bounds) -> Bounds:
    """Finer where the vertex group has weight, in the objects that have it."""
    groups = [one.given.get(name) for one in subjects]
    if not any(groups):
        raise InputError(f'no object has a vertex group "{name}"')
    result = []
    for group, own in zip(groups, bounds, strict=True):
        if group and (group.domain, group.values.shape) != ("POINT", own.shape):
            raise InputError(f'"{name}" is no vertex group: it needs one still weight for each vertex')
        result.append(own / _GROUP_PRECISION ** np.nan_to_num(group.values.astype(float)).clip(0, 1) if group else own)
    return result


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
