"""The objects of one group, whose surfaces and positions are decoded together."""

from collections.abc import Callable
from functools import cache, cached_property
from typing import Any

import numpy as np

from ..container import chunks
from ..container.contents import Contents
from ..errors import DamagedFileError
from ..tiling.meshes import Topology, joined_mesh
from .tile_clips import TileClips
from .track_clips import TrackClips


class GroupReader:
    def __init__(self, contents: Contents, group: int) -> None:
        self._contents, self._group = contents, group
        members = contents.members(group)
        self._header, self._count = contents.header(members[0]), len(members)
        self.places = {index: place for place, index in enumerate(members)}
        self.starts: list[int] = np.cumsum([0, *(contents.header(index).vertices for index in members)]).tolist()
        self.label = contents.label(members[0]) + f" and {len(members) - 1} more" * (len(members) > 1)
        # Nothing refers back to this reader, so its clips are freed as soon as the last of its objects is let go.
        self.topologies = topologies = _topologies_on_demand(contents, group, self.label)
        shape = self._header.frames, self.starts[-1]
        self.tiles = TileClips(contents, group, self.label, shape, lambda: joined_mesh(topologies()), len(members) > 1)

    @cached_property
    def tracks(self) -> TrackClips | None:
        start, vertices = (self._contents, self._group, self.label, self._header.frames), self.starts[-1]
        if self._header.kind == "INSTANCES":
            return TrackClips(*start, tracks=vertices)
        if self._contents.file.find(chunks.TRACK_PLAN, self._group):
            return TrackClips(*start, tracks=vertices, vertices=vertices, objects=self._count)
        return None

    @cached_property
    def attributes(self) -> list[dict[str, Any]]:
        topologies = self.topologies()
        try:
            with self._contents.file.reading(f"the attributes of {self.label}"):
                return self._contents.attributes(self._group, topologies)
        except DamagedFileError:
            if not self._contents.partial:
                raise
            self._contents.warn(f"the UVs, colours, materials, shading and still attributes of {self.label} are lost")
            return [{} for _ in topologies]


def _topologies_on_demand(contents: Contents, group: int, label: str) -> Callable[[], list[Topology]]:
    @cache
    def topologies() -> list[Topology]:
        with contents.file.reading(f"the topology of {label}"):
            return contents.topologies(group)

    return topologies
