"""Share a target that is no bound out among tiles, so that each can be fitted alone, and say when it was out of reach.

Still tiles are fitted first, and what they leave goes to the moving ones.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

from ...errors import TargetError
from ...tiling.layout import Layout, Tile
from ..group_writer import GroupWriter
from ..target import Target
from .job import Bytes, Fitted, Goal, SquaredError

_STILL_FRAMES = 32  # a still vertex may take as many bytes as so many frames of a moving one
_LEAST_STILL_SHARE = 0.03  # of the bytes, since even one still vertex has a tile's overhead
_STILL_PRECISION = 2e-5  # of the diagonal: finer than this, still vertices leave their bytes to moving ones


class Budget:
    """The target of one object, or for `size`, of all. `overhead(n)` is how many of n bytes are not a tile's."""

    def __init__(self, target: Target, writers: Sequence[GroupWriter], overhead: Callable[[float], int]) -> None:
        self._target, self._overhead = target, overhead
        extents = [member.survey.extent for writer in writers for member in writer.group.members]
        layouts = [writer.tiles.layout for writer in writers]
        self._diagonal = max(extent.diagonal for extent in extents)
        self._spread = sum(extent.spread for extent in extents)
        self._samples = sum(len(layout.twins) * int(layout.frame_starts[-1]) for layout in layouts)
        self._weights = {True: 0, False: 0}  # by `Tile.still`: the positions that are coded
        for layout in layouts:
            still = int((layout.labels < layout.still_parts).sum())
            self._weights[True] += still
            self._weights[False] += (len(layout.labels) - still) * len(layout.repeats)
        self._spent = {True: 0.0, False: 0.0}
        self._needed = {True: 0.0, False: 0.0}  # the least pool whose shares would have covered every tile

    def goal(self, layout: Layout, tile: Tile) -> Goal:
        pool = self._total * self._still_share if tile.still else self._total - self._spent[True]
        share = max(pool, 0) * self._share(layout, tile)
        if self._target.kind == "kg_error":
            return SquaredError(share)
        return Bytes(share, _STILL_PRECISION * self._diagonal if tile.still and self._weights[False] else 0)

    def record(self, layout: Layout, tile: Tile, fitted: Fitted) -> None:
        spent = fitted.squared_error if self._target.kind == "kg_error" else len(fitted.tile) + len(fitted.fixes)
        self._spent[tile.still] += spent
        self._needed[tile.still] = max(self._needed[tile.still], spent / self._share(layout, tile))

    def check(self, what: str) -> None:
        """Raise unless the tiles together meet the target. `what` names the codec and the object."""
        if sum(self._spent.values()) <= self._total:
            return
        needed = sum(self._needed.values())
        if self._weights[False]:
            needed = max(needed, self._needed[False] / (1 - self._still_share))
        if self._target.kind == "kg_error":
            nearest = 100.1 * (needed / self._spread) ** 0.5
        else:
            needed += 1 + self._overhead(2 * (needed + self._overhead(needed)))  # overhead grows, but slowly
            nearest = needed * (8 / self._samples if self._target.kind == "rate" else 1)
        raise TargetError(f"{what} cannot reach {self._target}; the nearest is {self._target.rounded_up(nearest)}")

    @cached_property
    def _total(self) -> float:
        """The squared error, or the bytes, that all tiles may have."""
        value = min(self._target.value, 1e100)
        if self._target.kind == "kg_error":
            return (value / 100) ** 2 * self._spread
        size = int(value * self._samples / 8 if self._target.kind == "rate" else value)
        return size - self._overhead(size)

    @property
    def _still_share(self) -> float:
        still, moving = self._weights[True], self._weights[False]
        if self._target.kind == "kg_error" or not (still and moving):
            return still / (still + moving)
        return max(_STILL_FRAMES * still / (_STILL_FRAMES * still + moving), _LEAST_STILL_SHARE)

    def _share(self, layout: Layout, tile: Tile) -> float:
        return len(layout.parts[tile.part]) * len(tile.poses) / self._weights[tile.still]


def budgets_for(target: Target, writers: Sequence[GroupWriter], written: int) -> list[Budget]:
    """Each group's. A size is shared by all, and `written` bytes of it are spoken for."""

    def own_budget(writer: GroupWriter) -> Budget:
        return Budget(target, [writer], lambda size: writer.tiles.layout_bytes)

    if target.kind != "size":
        return [own_budget(writer) for writer in writers]
    return [Budget(target, writers, lambda size: written + sum(one.tiles.entry_bytes(size) for one in writers))] * len(
        writers
    )
