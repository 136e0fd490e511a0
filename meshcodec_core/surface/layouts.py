"""Which elements of a field have their values stored, and which stored row each of the others takes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntFlag
from functools import cached_property

import numpy as np

from ..animation.attributes import Domain
from ..arrays import Bools, Ints
from ..coding.entropy import Decoder
from ..coding.lists import Plan, plan_list, read_list
from ..coding.series import read_number
from ..errors import DamagedFileError
from ..geometry.grouping import any_channel
from .patch import Patch
from .prediction import Neighbourhood
from .sharing import Sharing

_SPARSE_SHARE = 0.25  # of zero rows, from which they are marked rather than coded
_WORTH_SHARING = 0.97  # the most rows that may be left


class Step(IntFlag):
    """What takes rows out of a field, in this order."""

    ZEROS = 1
    BY_VERTEX = 2
    BY_SITE = 4
    BY_OBJECT = 8


@dataclass(frozen=True)
class FieldLayout:
    patch: Patch
    domain: Domain
    owners: Ints
    """(elements,) each one's object."""
    stored: Ints
    """The elements whose values are stored, in order."""
    rows: Ints
    """(elements,) each one's place in `stored`, or -1 if its value is 0."""
    steps: int = 0
    last_step: tuple[FieldLayout, Ints] | None = None
    """The layout before it, and what the stream holds for it."""

    @classmethod
    def whole(cls, patch: Patch, domain: Domain, counts: list[int]) -> FieldLayout:
        elements = np.arange(sum(counts))
        return cls(patch, domain, np.repeat(np.arange(len(counts)), counts), elements, elements)

    @cached_property
    def corner_rows(self) -> Ints:
        if self.domain == "POINT":
            return self.rows[self.patch.faces.corners]
        return self.rows if self.domain == "CORNER" else self.rows[:0]

    @cached_property
    def neighbourhood(self) -> Neighbourhood:
        return Neighbourhood(self.patch, self.corner_rows, len(self.stored))

    @cached_property
    def plan(self) -> Plan:
        return Plan((self.steps,)) + self._steps_plan

    @cached_property
    def _steps_plan(self) -> Plan:
        return self.last_step[0]._steps_plan + plan_list(self.last_step[1]) if self.last_step else Plan()

    @property
    def stored_owners(self) -> Ints:
        """(rows,) counts from 0 the objects that have any."""
        return (np.diff(self.owners[self.stored], prepend=-1) > 0).cumsum() - 1

    def choices(self, keys: Ints) -> Iterator[FieldLayout]:
        """The layouts of `keys` (elements, channels) that are worth a trial. This one must be whole."""
        present = any_channel(keys != 0)
        base = self._without_zeros(present) if present.mean() <= 1 - _SPARSE_SHARE else self
        if Step.BY_VERTEX in base._possible_steps():
            by_vertex = base._shared(Step.BY_VERTEX, keys)
            if base._has_flat_faces(keys):
                yield base
            base = by_vertex
        yield base
        for step in sorted(base._possible_steps() & {Step.BY_SITE, Step.BY_OBJECT}):
            if len((shared := base._shared(step, keys)).stored) <= _WORTH_SHARING * len(base.stored):
                yield (base := shared)

    def read(self, source: Decoder) -> FieldLayout:
        layout, steps = self, read_number(source, sum(Step))
        for step in (step for step in Step if step & steps):
            if step not in self._possible_steps():
                raise DamagedFileError("a field is laid out wrongly")
            if step == Step.ZEROS:
                layout = layout._without_zeros(read_list(source, len(self.rows)) != 0)
            else:
                layout = layout._after(step, Sharing.read(source, layout._groups(step)))
        return layout

    def _possible_steps(self) -> set[Step]:
        steps = {Step.ZEROS, Step.BY_OBJECT} | ({Step.BY_VERTEX} if self.domain == "CORNER" else set())
        return steps | ({Step.BY_SITE} if self.patch.has_rest and self.domain in ("POINT", "CORNER") else set())

    def _has_flat_faces(self, keys: Ints) -> bool:
        return bool(any_channel(keys[1:] != keys[:-1]).mean() < 0.5)

    def _groups(self, step: Step) -> Ints:
        if step == Step.BY_OBJECT:
            return self.owners[self.stored]
        vertices = self.patch.faces.corners[self.stored] if self.domain == "CORNER" else self.stored
        return self.patch.sites[vertices] if step == Step.BY_SITE else vertices

    def _without_zeros(self, present: Bools) -> FieldLayout:
        rows = np.where(present, present.cumsum() - 1, -1)
        return self._after(Step.ZEROS, Sharing(np.flatnonzero(present), rows, present.astype(np.int8)))

    def _shared(self, step: Step, keys: Ints) -> FieldLayout:
        return self._after(step, Sharing.found(self._groups(step), keys.take(self.stored, 0)))

    def _after(self, step: Step, sharing: Sharing) -> FieldLayout:
        stored, rows = self.stored[sharing.stored], np.append(sharing.rows, -1)[self.rows]
        return replace(self, stored=stored, rows=rows, steps=self.steps | step, last_step=(self, sharing.choices))
