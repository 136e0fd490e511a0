"""Make the objects play within their aims: fit, build, play, and try again more finely where that misses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import bpy
import numpy as np

from meshcodec_core import FrameSource, InputError, TargetError
from meshcodec_core.host import warn
from meshcodec_core.host.work import Aim, CompactForm

from ...jobs import tasks
from ...jobs.steps import Steps, holding
from ...jobs.workspace import Workspace
from ...wording import length_text
from ..building.spaces import largest_scale
from ..state import all_or_nothing
from .checking import Check, trying
from .playing import Plan, add_players, switch_over

_ATTEMPTS = 5
_FIRST_SHARE = 0.98  # of an aim; the rest is for rounding in the transform
_RETRY = 0.85  # each further attempt aims so much lower again than its miss suggests
_ROUNDING = 2.0**-21  # of the largest coordinate: no bound can be finer


@dataclass
class Fit:
    """Of one source of a take."""

    plan: Plan
    aim: Aim
    distance_share: float = _FIRST_SHARE
    angle_share: float = _FIRST_SHARE
    form: CompactForm | None = None
    reached: tasks.Reached = tasks.Reached()  # noqa: RUF009

    def request(self, source: FrameSource) -> tuple[FrameSource, Any, float | None]:
        tolerance = self.distance_share * self.aim.bounds / (largest_scale(self.plan.take.world) or 1)
        limit = self.aim.normal_error and self.angle_share * self.aim.normal_error
        return self.plan.local(source), float(np.min(tolerance)), limit

    def distance_miss(self) -> float:
        """Above 1 if it strays too far."""
        bound = max(self.aim.bound, _ROUNDING * self.reached.extent) or 1
        return max(self.reached.max_error / bound, self.reached.kg_error / (self.aim.kg_error or np.inf))

    def angle_miss(self) -> float:
        return self.reached.normal_error / (self.aim.normal_error or np.inf)

    def misses(self) -> bool:
        return max(self.distance_miss(), self.angle_miss()) > 1

    def tighten(self, attempt: int) -> None:
        if self.distance_miss() > 1 or not self.form:
            self.distance_share *= _RETRY**attempt / max(self.distance_miss(), self.angle_miss())
        if self.angle_miss() > 1:
            self.angle_share *= _RETRY**attempt / self.angle_miss()
        self.form = None


def fit_and_keep(
    plans: Sequence[Plan], fits: Mapping[FrameSource, Fit], check: Check, space: Workspace
) -> Steps[list[bpy.types.ID]]:
    """The objects are baked when this returns. Gives the datablocks that were made for that."""
    for attempt in range(1, _ATTEMPTS + 1):
        yield from _find_forms(fits, space)
        with all_or_nothing() as made, trying(plans) as records:
            for plan, record in zip(plans, records, strict=True):
                switch_over(plan, record, _slack(plan, fits))
                if plan.still:
                    yield from add_players(plan, record, {one: fit.form for one, fit in fits.items() if fit.form})
            yield from _measure(plans, fits, check, space)
            missed = [fit for fit in fits.values() if fit.misses()]
            if not missed or attempt == _ATTEMPTS:
                _answer_for(missed)
                while records:
                    records.pop().store()
                break
        for fit in missed:
            fit.tighten(attempt)
    return made


def _find_forms(fits: Mapping[FrameSource, Fit], space: Workspace) -> Steps[None]:
    if wanted := {source: fit for source, fit in fits.items() if fit.plan.still and not fit.form}:
        requests = [fit.request(source) for source, fit in wanted.items()]
        forms = yield from holding(space.run("Finding paths", tasks.find_forms, requests))
        for fit, form in zip(wanted.values(), forms, strict=True):
            fit.form = form


def _slack(plan: Plan, fits: Mapping[FrameSource, Fit]) -> float:
    """Only a plain still shape leaves its bound to the transform. A child would get that error, and larger."""
    take = plan.take
    if plan.still or take.sources != [take.own] or take.target.children or take.target.particle_systems:
        return 0.0
    fit = fits[take.sources[0]]
    return fit.distance_share * float(np.min(fit.aim.bounds))


def _measure(plans: Sequence[Plan], fits: Mapping[FrameSource, Fit], check: Check, space: Workspace) -> Steps[None]:
    shown = yield from check.play(plans)
    if lost := [source for source in fits if source not in shown]:
        raise InputError(f'"{lost[0].first.name}" would show nothing once it is baked')
    pairs = [(check.originals[source], shown[source]) for source in fits]
    results = yield from holding(space.run("Checking", tasks.measure, pairs))
    for fit, reached in zip(fits.values(), results, strict=True):
        fit.reached = reached


def _answer_for(missed: Sequence[Fit]) -> None:
    for fit in missed:
        name, scene = fit.plan.take.target.name, bpy.context.scene
        if fit.distance_miss() > 1:
            raise TargetError(
                f'the bake of "{name}" would be {length_text(scene, fit.reached.max_error)} off, '
                f"where {length_text(scene, fit.aim.bound)} is allowed, so nothing was changed"
            )
        warn(
            f'the normal error of "{name}" reaches {fit.reached.normal_error:.3g}°, above {fit.aim.normal_error:g}°, '
            "as it does for slivers or tiny faces"
        )
