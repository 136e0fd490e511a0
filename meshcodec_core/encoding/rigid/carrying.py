"""A group's rigid pieces on their way into a file: their shapes among its still vertices, and then their tracks."""

from collections.abc import Callable

import numpy as np

from ...animation.source import block_spans, carried
from ...arrays import Bools, Floats, Ints
from ...container.chunks import ChunkWriter
from ...geometry.grouping import first_equal
from ...metrics import squared_distances
from ...tracks.loads import Loads
from ...tracks.plan import TrackPlan
from ..group import Group
from ..normal_errors import Gauge
from ..tally import Tally
from ..tiles.job import MARGIN
from ..track_writer import TURN_SHARE, TrackWriter, track_clip_frames
from .finding import Rigidity, whole_tracks
from .pieces import Frames

_SHAPE_SHARES = 0.3, 0.75  # the least and the most of a bound that goes to the shapes
_TRACK_VECTORS = 1.2  # a frame of a track costs about as much as so many vertices of a shape; many cost nothing


class Carrier:
    def __init__(self, group: Group, rigidity: Rigidity, bounds: Floats, limits: Floats | None) -> None:
        self._group, self._rigidity, self._pieces = group, rigidity, rigidity.pieces
        self._bounds = self._pieces.reduce(np.minimum, bounds[self._pieces.vertices])
        owners = group.owners[self._pieces.vertices]
        self._turns = (
            None if limits is None else self._pieces.reduce(np.minimum, np.radians(TURN_SHARE * limits[owners]))
        )
        self.carries: Bools = np.isin(np.arange(len(group.members)), owners)
        """(members,) some of its vertices are on a track."""
        whole = whole_tracks(group, self._pieces) >= 0
        self._mounts = np.where(whole[:, None, None], rigidity.mounts, np.eye(3, 4, dtype=np.float32))
        self.mounted: Bools = whole & rigidity.follows
        """(members,) the object's transform is its track."""

    def as_still(self, pose: Floats, moves: Bools, bounds: Floats) -> tuple[Floats, Bools, Ints, Floats]:
        """The group's first pose, moving vertices, twins and bounds, with each piece standing still in its own space.

        A piece that has another's shape is welded to that one.
        """
        pieces, vertices = self._pieces, self._pieces.vertices
        pose, moves, bounds = pose.copy(), moves.copy(), bounds.copy()
        models: Ints = np.arange(len(pose))
        pose[vertices], moves[vertices], models[vertices] = pieces.shape, False, vertices[pieces.models]
        twins = self._group.twins
        models = twins[models[twins]]
        # Halving a step costs a bit for each number, so the best shares follow how many numbers each side has.
        shapes, tracks = len(np.unique(models[vertices])), _TRACK_VECTORS * len(pieces) * self._group.frames
        share = np.clip(shapes / (shapes + tracks), *_SHAPE_SHARES)
        bounds[vertices] = (share * self._bounds / np.maximum(self._rigidity.stretches, 1e-30))[pieces.labels]
        return pose[models], moves, first_equal(models), bounds

    def write(
        self,
        file: ChunkWriter,
        channel: int,
        still_pose: Floats,
        longest_clip: int,
        tally: Tally,
        gauge: Gauge | None,
        tick: Callable[[], None],
    ) -> None:
        """`still_pose` has the shapes as they will be decoded. What the tracks leave goes to `tally` and `gauge`."""
        group, pieces, shape = self._group, self._pieces, still_pose[self._pieces.vertices]
        clip_frames = track_clip_frames(group.frames, longest_clip, len(pieces), group.vertex_count)
        plan = TrackPlan(len(pieces), clip_frames, pieces.labels_among(group.vertex_count), self._mounts, group.moving)
        loads, bounds = (
            Loads.shapes(pieces.shape, shape, pieces.sizes).turning(self._turns),
            self._bounds * (1 - MARGIN) - self._rigidity.slops,
        )
        writer = TrackWriter(file, channel, plan, group.frames, loads, bounds, tick)
        tally.forget(pieces.vertices)
        for start, stop in writer.clips:
            positions, transforms = group.read(start, stop), group.transforms(start, stop)
            blocks = [slice(*span) for span in block_spans(stop - start, 2 * group.vertex_count)]
            exact = np.concatenate([pieces.matrices(Frames(positions[own], transforms[own])) for own in blocks])
            matrices = writer.add(start, exact)
            for own in blocks:
                original, decoded = positions[own, pieces.vertices], carried(shape, matrices[own], pieces.labels)
                tally.add_frames(pieces.vertices, start + own.start, squared_distances(original, decoded))
                if gauge:
                    gauge.add_carried(start + own.start, original, decoded)
