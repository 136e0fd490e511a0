"""A group's positions on their way into a file: tiles for what deforms or stands still, and tracks for the rest."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..arrays import Floats
from ..container.catalogue import Measured
from ..container.chunks import ChunkWriter
from ..errors import MeshCodecError
from .bounds import Precision
from .group import Group
from .normal_errors import Gauge
from .request import Request
from .rigid.carrying import Carrier
from .rigid.finding import Rigidity
from .tiles.cutting import cut
from .tiles.shading import Shading, border_bounds
from .tiles.writer import TileWriter
from .track_writer import TURN_SHARE


class GroupWriter:
    def __init__(
        self,
        file: ChunkWriter,
        channel: int,
        group: Group,
        rigidity: Rigidity | None,
        precision: Precision,
        request: Request,
        measures_normals: bool = False,
    ) -> None:
        bounds, limits = group.bounds(precision.bounds), group.limits(precision)
        self.group, self._file, self._channel, self._request, self._bounds = group, file, channel, request, bounds
        rigidity = rigidity and rigidity.within(bounds)
        self._carrier = Carrier(group, rigidity, bounds, limits) if rigidity else None
        pose, moves, twins = group.first_pose, group.moves, group.twins
        if self._carrier:
            pose, moves, twins, bounds = self._carrier.as_still(pose, moves, bounds)
        layout = cut(pose, twins, moves, group.held(moves), request.clip_frames)
        self.tiles = TileWriter(file, channel, layout, group.mesh, (pose, group.read), (request.codec, request.options))
        if measures_normals and len(group.mesh.triangles):
            carried = rigidity.pieces.vertices if rigidity else np.zeros(0, np.int64)
            self.tiles.gauge = Gauge(group, self.tiles.layout, carried)
        shadings = []
        if limits is not None and precision.finest:
            in_tiles = np.divide(bounds, self._bounds, np.ones(len(bounds)), where=self._bounds > 0)
            finest, triangles = group.bounds(precision.finest) * in_tiles, group.mesh.triangles
            shadings = Shading.of_parts(layout, triangles, group.owners, limits * self._shares(), finest)
            bounds = np.minimum(
                bounds, np.maximum(border_bounds(layout, triangles, pose, limits[group.owners]), finest)
            )
        self.goal = self.tiles.within(bounds, shadings)
        """Holds each vertex to its bound. A `Budget` has other goals."""
        self.mounted = self._carrier.mounted if self._carrier else np.zeros(len(group.members), bool)

    def _shares(self) -> Floats | float:
        """Of each member's limit on normals, what its tiles may use: a track turns them too."""
        return 1.0 if self._carrier is None else np.where(self._carrier.carries, 1 - TURN_SHARE / 2, 1)

    def finish(self, tick: Callable[[], None]) -> list[Measured]:
        """Once all tiles are in: write the tracks, and give each member's errors."""
        tally, gauge, group = self.tiles.tally, self.tiles.gauge, self.group
        tally.spread(self.tiles.layout.twins)
        if self._carrier:
            self._carrier.write(
                self._file, self._channel, self.tiles.still_pose(), self._request.clip_frames, tally, gauge, tick
            )
            if not (np.sqrt(tally.errors.largest) <= self._bounds).all():
                raise MeshCodecError("the check after encoding found a rigid piece outside its bound; this is a bug")
        degrees = gauge.degrees if gauge else [0.0] * len(group.members)
        return [
            replace(tally.measured(slice(*span), group.frames, member.survey.extent), normal_error=own)
            for member, span, own in zip(group.members, pairwise(group.starts.tolist()), degrees, strict=True)
        ]
