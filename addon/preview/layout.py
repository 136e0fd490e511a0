"""Where the row of copies and its captions stand, and bringing them into view.

They are laid out as a viewer sees them: `facing` turns X to the viewer's right, Z to up, and Y away.
"""

import math
from itertools import product
from typing import Any, NamedTuple

import bpy
import numpy as np
from mathutils import Quaternion

from meshcodec_core.host.work import Floats

_FRONT_VIEW = Quaternion((1, 0, 0), math.pi / 2)
# The width of a place in the row, in lines of its caption. A long row is seen from afar, so its captions fill it.
_LINES_IN_A_ROW, _LINES_ALONE = 7.5, 12
_LEGEND_DROP, _LEGEND_END = 3.7, 5.2  # in lines, from the top of the captions
_HALF_SENSOR = 36  # mm: a viewport's lens is reckoned on a sensor that is twice as wide as a camera's
_MARGIN = 0.85  # the share of the free view that the row fills


class Row(NamedTuple):
    axes: Floats
    """(3, 3) the viewer's right, away and up, as columns."""
    low: Floats
    high: Floats
    """(frames, 3) the corners of the originals' box, along `axes`."""
    lines: float

    @classmethod
    def around(cls, bounds: Floats, facing: Quaternion, copies: int) -> "Row":
        """`bounds` (frames, 2, 3) are the corners of each frame's box in the world."""
        axes = np.array(facing.to_matrix())
        centres, reach = bounds.mean(1) @ axes, (bounds[:, 1] - bounds[:, 0]) / 2 @ np.abs(axes)
        return cls(axes, centres - reach, centres + reach, _LINES_IN_A_ROW if copies > 1 else _LINES_ALONE)

    @property
    def spacing(self) -> float:
        size = (self.high - self.low).max(0)
        return float(1.15 * max(size[0], 0.5 * size.max())) or 1.0

    @property
    def line(self) -> float:
        """The height of a caption's line."""
        return self.spacing / self.lines

    def caption_place(self) -> Floats:
        return self.axes @ self._below(0)

    def legend_place(self) -> Floats:
        return self.axes @ self._below(_LEGEND_DROP)

    def corners(self, sample: int, copies: int) -> Floats:
        """(n, 3) points in the world that enclose the original, its `copies` and their captions on one sample."""
        half, last = np.array([self.spacing / 2, 0, 0]), np.array([copies * self.spacing, 0, 0])
        objects = product(*zip(self.low[sample], self.high[sample] + last, strict=True))
        captions = [self._below(drop) + side for drop in (0, _LEGEND_END) for side in (-half, last + half)]
        return np.array([*objects, *captions]) @ self.axes.T

    def _below(self, lines: float) -> Floats:
        middle = np.mean(self.low[:, 0] + self.high[:, 0]) / 2
        return np.array([middle, self.low[:, 1].min(), self.low[:, 2].min() - (lines + 0.5) * self.line])


def main_view() -> bpy.types.Area | None:
    """The 3D View that the user works in, or else the largest."""
    context = bpy.context
    views = [area for area in context.screen.areas if area.type == "VIEW_3D"] if context.screen else []
    return context.area if context.area in views else max(views, key=lambda a: a.width * a.height, default=None)


def facing_of(area: Any) -> Quaternion:
    return area.spaces.active.region_3d.view_matrix.to_quaternion().inverted() @ _FRONT_VIEW.inverted()


def bring_into_view(area: Any, points: Floats) -> None:
    """Pan and zoom until `points` fill what the toolbar, the sidebar and the headers leave free. A camera stays."""
    space, view = area.spaces.active, area.spaces.active.region_3d
    if view.view_perspective == "CAMERA":
        return
    whole, free = _whole_and_free(area)
    slopes = (free - whole.mean(0)) / np.ptp(whole, axis=0).max() * 2 * _HALF_SENSOR / space.lens
    slopes = slopes.mean(0) + _MARGIN * (slopes - slopes.mean(0))
    turn = np.array(view.view_rotation.to_matrix())
    seen = points @ turn  # right, up, and towards the viewer
    depth = seen[:, 2].mean()
    nearer = (seen[:, 2:] - depth) * view.is_perspective
    # A point is in view if slopes[0] <= (seen - centre) / (distance - nearer) <= slopes[1].
    low, high = (seen[:, :2] + slopes[0] * nearer).min(0), (seen[:, :2] + slopes[1] * nearer).max(0)
    view.view_distance = distance = ((high - low) / (slopes[1] - slopes[0])).max()
    view.view_location = turn @ np.append((low + high) / 2 - slopes.mean(0) * distance, depth)
    space.clip_end = max(space.clip_end, 2 * (distance + np.ptp(seen[:, 2])))  # or a large model would vanish


def _whole_and_free(area: Any) -> tuple[Floats, Floats]:
    """The lower left and upper right corners of the view, and of its part that no other region covers."""
    regions = {region.type: region for region in area.regions}
    main = regions["WINDOW"]
    whole = np.array([[0, 0], [main.width, main.height]], float)
    if not bpy.context.preferences.system.use_region_overlap:
        return whole, whole
    top = regions["HEADER"].height + regions["TOOL_HEADER"].height
    free = whole + np.array([[regions["TOOLS"].width, 0], [-regions["UI"].width, -top]])
    return whole, free if (free[1] > free[0]).all() else whole
