"""Each object's normal error, gathered from the tiles and tracks as they are decoded.

A tile measures the fans of triangles that lie wholly in it, wherever it is fitted. Those on a border between parts
are measured here, once all tiles of a clip have given their rims. No fan lies partly on a track.
"""

import numpy as np

from ..arrays import Floats, Ints
from ..geometry.grouping import grouped
from ..tiling.layout import Layout, Tile
from .group import Group
from .tiles.fans import Fans, Findings, Objects, Probe, Reading


class Gauge:
    def __init__(self, group: Group, layout: Layout, carried: Ints) -> None:
        """`carried` are the vertices on tracks."""
        self._layout, self._frames, triangles = layout, group.frames if group.moves.any() else 1, group.mesh.triangles
        objects = Objects(group.starts, self._frames)
        self._percentiles = list(map(objects.percentile, range(len(group.members))))

        on_track = _places(carried, group.vertex_count)
        self._carried = Fans.around(objects, on_track >= 0, triangles, on_track)
        triangles = triangles[on_track[triangles[:, 0]] < 0]

        part, local = layout.places()
        on_border = np.zeros(group.vertex_count, bool)
        on_border[triangles[(part[triangles] != part[triangles[:, :1]]).any(1)]] = True
        rim = np.unique(layout.twins[triangles[on_border[triangles].any(1)]])
        self._border = Fans.around(objects, on_border, triangles, _places(rim, group.vertex_count)[layout.twins])
        self._rim_parts = part[rim]
        self._still_rim = self._rim = np.zeros((2, 1, len(rim), 3), np.float32)

        inner = np.zeros(group.vertex_count, bool)
        inner[triangles] = ~on_border[triangles]
        self.probes = [
            Probe(Fans.around(objects, inner & (part == index), own, local), local[rim[self._rim_parts == index]])
            for index, own in enumerate(grouped(triangles, part[triangles[:, 0]], len(layout.parts)))
        ]
        """For each part."""

    def add_tile(self, tile: Tile, reading: Reading) -> None:
        """In the layout's order."""
        layout = self._layout
        repeats = np.array([self._frames]) if tile.still else layout.repeats[tile.poses]
        self._add(reading.findings)
        if tile.part == layout.still_parts:  # the first of a clip
            self._rim = self._still_rim.repeat(len(repeats), 1)
        self._rim[:, :, self._rim_parts == tile.part] = reading.rim
        if tile.part == len(layout.parts) - 1:
            self._add(self._border.measure(self._rim[0], self._rim[1], repeats))
            self._rim = self._still_rim

    def add_carried(self, start: int, original: Floats, decoded: Floats) -> None:
        """Frames from `start` on, of the vertices on tracks."""
        if frames := max(min(len(original), self._frames - start), 0):
            self._add(self._carried.measure(original[:frames], decoded[:frames], np.ones(frames, np.int64)))

    @property
    def degrees(self) -> list[float]:
        """Each member's; 0 for one without faces."""
        return [percentile.degrees for percentile in self._percentiles]

    def _add(self, findings: Findings) -> None:
        for place, percentile in findings.items():
            self._percentiles[place].merge(percentile)


def _places(members: Ints, count: int) -> Ints:
    """(count,) where each vertex is among `members`, or -1."""
    places = np.full(count, -1)
    places[members] = np.arange(len(members))
    return places
