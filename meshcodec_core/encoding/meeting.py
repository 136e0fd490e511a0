"""Meet the target: a bound at once, any other by a budget for each tile, or by finding the bound that gives it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..decoding.opening import all_readers
from ..decoding.rates import rates
from ..errors import TargetError, warn
from .assembly import Assembler, Draft
from .bounds import NOMINAL_SHARE, Precision, bounds_for, relative_bounds, with_shapes
from .layers import keeping_layers_apart
from .progress import Progress
from .request import Request
from .subjects import Subject, sample_count
from .target import MOST_TIGHTENING, Target
from .tiles.search import just_under
from .track_writer import TURN_SHARE

_FINEST_SHARE = 1e-8  # of the size: positions are exact by then
_DRAFTS = 4  # for a limit on normals; the first nearly always does
_REDRAFT = 0.9
_LEAST_LIMIT_FACTOR = 0.7  # an object that misses by more does so where its tiles cannot see; only bounds reach there


def precision_for(request: Request, subjects: Sequence[Subject]) -> Precision:
    target = request.target
    bounds = bounds_for(target, subjects, request.vertex_group)
    if target.normal_error is None:
        return Precision(bounds)
    limits = np.full(len(subjects), target.normal_error)
    limits[[shape.index for subject in subjects for shape in subject.shapes]] *= 1 - TURN_SHARE
    if not target.preset:
        return Precision(bounds, limits, [own * _FINEST_SHARE for own in bounds])
    return Precision(keeping_layers_apart(subjects, bounds), limits, [own / MOST_TIGHTENING for own in bounds])


def meet(assembler: Assembler, precision: Precision, request: Request, progress: Progress) -> Draft:
    target = request.target
    if target.kind == "max_error":
        return (
            assembler.draft(precision) if precision.limits is None else _shaded(assembler, precision, target, progress)
        )
    has_tracks = any(one.rigidity or one.group.members[0].shapes for one in assembler.plan)
    shares_tiles = any(len(one.group.members) > 1 for one in assembler.plan)
    if has_tracks or (shares_tiles and target.kind != "size"):
        return _by_bound(assembler, request, progress)
    return assembler.draft(precision, budgeted=True)


def _shaded(assembler: Assembler, precision: Precision, target: Target, progress: Progress) -> Draft:
    """Each tile keeps the normals that it can see. An object that still misses its limit is made finer, and again."""
    assert precision.limits is not None
    limits = precision.limits
    for attempt in range(1, _DRAFTS + 1):
        draft = assembler.draft(precision)
        degrees = np.array([0 if one.shapes else draft.errors[one.index].normal_error for one in assembler.subjects])
        factors = np.where(degrees > limits, _REDRAFT**attempt * limits / np.maximum(degrees, limits), 1)
        if target.preset:
            factors[draft.given_up] = 1
        if (factors == 1).all():
            break
        is_last_chance = not target.preset and attempt == _DRAFTS - 1
        precision = _tightened(precision, draft, np.floor(factors) if is_last_chance else factors)  # 0 is exact
        progress.again()
    if missed := [subject for subject in assembler.subjects if degrees[subject.index] > limits[subject.index]]:
        _say_missed(missed, degrees, target)
    return draft


def _tightened(precision: Precision, draft: Draft, factors: Floats) -> Precision:
    assert precision.limits is not None and precision.finest
    bounds = list(precision.bounds)
    for index in np.flatnonzero(factors < 1).tolist():
        finer = factors[index] * np.minimum(bounds[index], draft.errors[index].max_error)
        bounds[index] = np.maximum(finer, precision.finest[index]) if factors[index] else finer
    return replace(precision, bounds=bounds, limits=precision.limits * np.maximum(factors, _LEAST_LIMIT_FACTOR))


def _say_missed(missed: Sequence[Subject], degrees: Floats, target: Target) -> None:
    worst = max(missed, key=lambda subject: degrees[subject.index])
    name, reached = worst.source.first.name, f"{degrees[worst.index]:.3g}°"
    which = (repr(name) if name else "the object") + f" and {len(missed) - 1} more" * (len(missed) > 1)
    if not target.preset:
        raise TargetError(f"{which} cannot reach {target}; the nearest is a normal error of {reached}")
    message = (
        f"the normal error of {which} reaches {reached}, above the {target.normal_error:g}° of {target}. "
        f"Meeting that would need over {MOST_TIGHTENING} times the precision, as for slivers or tiny faces"
    )
    warn(message)


def _by_bound(assembler: Assembler, request: Request, progress: Progress) -> Draft:
    """A size is met with one distance for all objects, and the targets that hold for each with a share of its size."""
    target, subjects = request.target, assembler.subjects
    size = max(subject.survey.extent.diagonal for subject in subjects)

    def attempt(share: float) -> tuple[float, tuple[float, Precision]]:
        progress.again()
        if target.kind == "size":
            bounds = with_shapes(subjects, [np.full(one.vertex_count, share * size) for one in subjects])
        else:
            bounds = relative_bounds(subjects, share)
        draft = assembler.draft(precision := Precision(bounds), measures_normals=False)
        reached = assembler.size(draft.file) if target.kind == "size" else _reached(draft, target)
        return reached / target.value, (reached, precision)

    guess, power = (target.value / 150, 1.0) if target.kind == "kg_error" else (NOMINAL_SHARE, -0.3)
    samples = sample_count([subject.source for subject in subjects])
    reached, precision = just_under(attempt, guess, power, max(samples, 1_000_000), _FINEST_SHARE)
    if reached > target.value:
        raise TargetError(f"{request.codec.name} cannot reach {target}; the nearest is {target.rounded_up(reached)}")
    progress.again()
    return assembler.draft(precision)


def _reached(draft: Draft, target: Target) -> float:
    if target.kind == "kg_error":
        return max(measured.kg_error for measured in draft.errors.values()) * (1 + 1e-4)
    with draft.opened() as contents:
        return max(rates(contents, all_readers(contents)))
