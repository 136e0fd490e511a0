"""What a bake plays, against what the scene played: in the world, and after the modifiers that stay live."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from meshcodec_core import FrameSource
from meshcodec_core.host import warn

from ...jobs.steps import Steps, quietly
from ..building.players import add_player
from ..playback.cache import add_cache_modifier, write_cache
from ..reading.topology import TopologyError
from ..state import all_or_nothing
from . import stack
from .playing import Plan, switch_over
from .record import Record
from .takes import Sampler
from .undoing import take_back


class Check:
    def __init__(self, sampler: Sampler, plans: Sequence[Plan]) -> None:
        self._sampler, self._plans = sampler, plans
        self._hidden = {plan.take.target: _unchecked(plan) for plan in plans}
        self.originals = {source: source for plan in plans for source in plan.take.sources}
        """What each source of a take comes to in the end."""

    def find_originals(self) -> Steps[None]:
        """The exact cages are played through their live modifiers, as a simulation may not repeat itself."""
        shaped = [plan for plan in self._plans if self._hidden[plan.take.target] != plan.take.live]
        if not shaped:
            return
        with all_or_nothing(), trying(shaped) as records:
            for index, (plan, record) in enumerate(zip(shaped, records, strict=True)):
                switch_over(plan, record)
                path, cage = self._sampler.folder / f"cage {index}.pc2", plan.take.local()
                yield from quietly(write_cache(path, cage, plan.timing))
                add_cache_modifier(record.target, path, cage.frame_count, plan.timing)
                record.added.append(record.target.modifiers[0].persistent_uid)
                if attributes := (yield from quietly(add_player(record.target, cage, plan.timing, None, moves=False))):
                    record.added.append(attributes.persistent_uid)
            try:
                seen = yield from self.play(shaped)
            except TopologyError as error:
                warn(f"the error is checked before the live modifiers, since with them {error}")
                self._hidden |= {plan.take.target: plan.take.live for plan in shaped}
                return
        self.originals |= {plan.take.own: seen[plan.take.own] for plan in shaped if plan.take.own}

    def play(self, plans: Sequence[Plan]) -> Steps[dict[FrameSource, FrameSource]]:
        """For each source of their takes, what the objects show in its place."""
        seen = yield from quietly(self._sampler.sample([plan.take.target for plan in plans], self._hidden.__getitem__))
        return {
            source: shown
            for plan in plans
            for source in plan.take.sources
            for shown in seen[plan.take.target]
            if shown.first.kind == source.first.kind
        }


@contextmanager
def trying(plans: Sequence[Plan]) -> Iterator[list[Record]]:
    """A record for each. Those that are still in the list when the block ends are taken back."""
    records = [Record(plan.take.target) for plan in plans]
    try:
        yield records
    finally:
        take_back(records)


def _unchecked(plan: Plan) -> list[Any]:
    """The live modifiers that cannot make an error larger. Triangulate would also change the faces as it plays."""
    is_cage = plan.still and plan.take.own and plan.take.own.first.kind == "MESH"
    return [one for one in plan.take.live if not (is_cage and stack.shapes_surface(one))]
