"""Meet the target: a bound at once, any other by a budget for each tile, or by finding the bound that gives it."""

from collections.abc import Sequence

import numpy as np

from ..animation.instances import realized_counts
from ..errors import TargetError
from .assembly import Assembler, Draft
from .bounds import NOMINAL_SHARE, Bounds, relative_bounds, with_shapes
from .group import Group
from .progress import Progress
from .request import Request
from .search import just_under
from .subjects import sample_count
from .target import Target

_FINEST_SHARE = 1e-8  # of the size: positions are exact by then


def meet(assembler: Assembler, bounds: Bounds, request: Request, progress: Progress) -> Draft:
    target = request.target
    if target.kind == "max_error":
        return assembler.draft(bounds)
    has_tracks = any(one.rigidity or one.group.members[0].shapes for one in assembler.plan)
    shares_tiles = any(len(one.group.members) > 1 for one in assembler.plan)
    if has_tracks or (shares_tiles and target.kind != "size"):
        return _by_bound(assembler, request, progress)
    return assembler.draft(bounds, budgeted=True)


def _by_bound(assembler: Assembler, request: Request, progress: Progress) -> Draft:
    """A size is met with one distance for all objects, and the targets that hold for each with a share of its size."""
    target, subjects = request.target, assembler.subjects
    size = max(subject.survey.extent.diagonal for subject in subjects)

    def attempt(share: float) -> tuple[float, tuple[float, Draft]]:
        progress.again()
        if target.kind == "size":
            bounds = with_shapes(subjects, [np.full(one.vertex_count, share * size) for one in subjects])
        else:
            bounds = relative_bounds(subjects, share)
        draft = assembler.draft(bounds)
        reached = _reached(draft, [one.group for one in assembler.plan], target)
        return reached / target.value, (reached, draft)

    guess, power = (target.value / 150, 1.0) if target.kind == "kg_error" else (NOMINAL_SHARE, -0.3)
    samples = sample_count([subject.source for subject in subjects])
    reached, draft = just_under(attempt, guess, power, max(samples, 1_000_000), _FINEST_SHARE)
    if reached > target.value:
        raise TargetError(f"{request.codec.name} cannot reach {target}; the nearest is {target.rounded_up(reached)}")
    return draft


def _reached(draft: Draft, groups: Sequence[Group], target: Target) -> float:
    if target.kind == "size":
        return draft.file.size
    if target.kind == "kg_error":
        return max(measured.kg_error for measured in draft.errors.values()) * (1 + 1e-4)
    geometry = [0] * len(groups)
    for chunk in draft.file.chunks:
        if chunk.owner < len(groups) and chunk.section == "geometry":
            geometry[chunk.owner] += chunk.length
    shapes = {shape for group in groups for member in group.members for shape in member.shapes}
    rates = [0.0]
    for group, length in zip(groups, geometry, strict=True):
        first = group.members[0].source.first
        if not shapes.issuperset(group.members):
            rates.append(
                8 * length / (group.frames * (realized_counts(first)[0] if first.shapes else group.vertex_count))
            )
    return max(rates)
