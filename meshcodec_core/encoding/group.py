"""Objects of the same timing, joined end to end, so that they share their tiles, their basis and their seams."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..animation.attributes import TRANSFORM
from ..arrays import Bools, Floats, Ints
from ..geometry.grouping import first_equal
from ..geometry.mesh import Mesh
from ..tiling.meshes import Topology, joined_mesh, vertex_starts
from .bounds import Bounds, Precision
from .subjects import Subject
from .survey import side_by_side


class Group:
    def __init__(self, members: Sequence[Subject]) -> None:
        self.members = sorted(members, key=lambda member: member.index)
        self.frames = members[0].source.frame_count
        self.topologies = [Topology.of(member.source.first) for member in self.members]
        self.starts = vertex_starts(self.topologies)
        self.vertex_count = int(self.starts[-1])

    @cached_property
    def mesh(self) -> Mesh:
        return joined_mesh(self.topologies)

    @cached_property
    def owners(self) -> Ints:
        """(vertices,) the member that each is in."""
        return np.repeat(np.arange(len(self.members)), np.diff(self.starts))

    @cached_property
    def twins(self) -> Ints:
        """(vertices,) the lowest vertex that coincides with each in every frame; mostly itself."""
        return first_equal(np.concatenate([member.survey.paths for member in self.members]))

    @cached_property
    def moves(self) -> Bools:
        return np.concatenate([member.survey.moves for member in self.members])

    @property
    def moving(self) -> Bools:
        """(members,) any of its vertices moves."""
        return np.logical_or.reduceat(self.moves, self.starts[:-1])

    def held(self, vertices: Bools) -> Bools:
        """(frames,) the frame repeats the one before it, in every member that has any of `vertices`."""
        held = np.arange(self.frames) > 0
        for owner in np.unique(self.owners[vertices]).tolist():
            held &= self.members[owner].survey.held
        return held

    def bounds(self, bounds: Bounds) -> Floats:
        return np.concatenate([bounds[member.index] for member in self.members])

    def limits(self, precision: Precision) -> Floats | None:
        """(members,)"""
        return None if precision.limits is None else precision.limits[[member.index for member in self.members]]

    @property
    def first_pose(self) -> Floats:
        return side_by_side([member.source.first.positions for member in self.members])[0]

    def read(self, start: int, stop: int) -> Floats:
        return side_by_side([member.source.read(start, stop) for member in self.members])

    def transforms(self, start: int, stop: int) -> Floats:
        """(frames, members, 3, 4), with the identity for a member that has none."""
        result = np.tile(np.eye(3, 4), (stop - start, len(self.members), 1, 1))
        for place, member in enumerate(self.members):
            if TRANSFORM in member.source.first.attributes:
                result[:, place] = member.source.read_attribute(TRANSFORM, start, stop)[:, 0, :3]
        return result
