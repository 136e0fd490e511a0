"""How far a decoded animation is from its original."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace

import numpy as np

from .animation import Animation, FrameSource
from .animation.attributes import SHAPE
from .animation.faces import fan_triangles
from .animation.instances import BOX_CORNERS, box_corners, instance_stretches, realized, shape_boxes
from .arrays import Floats
from .errors import InputError
from .normals import Percentile, Surface, to_degrees

_CACHED_SAMPLES = 1 << 15  # vertex positions whose temporaries stay in the CPU's cache


@dataclass(frozen=True, eq=False)
class Comparison:
    """Distances are in the animation's units; frames and vertices count from 0."""

    kg_error: float
    """Karni and Gotsman's error in percent: 100 ‖A − Â‖ / ‖A − E(A)‖, where E(A) is each frame's centroid."""
    max_error: float
    rms_error: float
    psnr: float
    """In dB: the largest bounding-box diagonal of any frame over the RMS error. Infinite if nothing was lost."""
    worst_frame: int
    worst_vertex: int
    flicker: float
    """RMS change of a vertex's error from one frame to the next."""
    roughness: float
    """RMS difference between the errors at the two ends of an edge."""
    frame_max: Floats
    frame_rms: Floats
    frame_flicker: Floats
    """(frames,) the flicker on entering each frame; 0 for the first."""
    vertex_max: Floats
    vertex_rms: Floats
    normal_error: float = 0.0
    """In degrees: how far 99% of the samples' normals are turned at most. 0 without faces."""
    worst_normal_frame: int = 0
    worst_normal_vertex: int = 0
    vertex_normal_max: Floats = field(default_factory=lambda: np.zeros(0))
    """(vertices,) the most that each one's normal is ever turned."""
    omissions: tuple[str, ...] = ()
    """From `verify`: what the source holds and the file does not. With any, the source is still needed."""

    def summary(self) -> dict[str, float | int | None]:
        """The single numbers, ready for JSON: None stands for infinity."""
        values = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        return {name: value if math.isfinite(value) else None for name, value in values.items() if np.ndim(value) == 0}


class Extent:
    """The size of an animation, gathered block by block: what relative errors are relative to."""

    def __init__(self) -> None:
        self.diagonal = 0.0
        """The largest bounding-box diagonal of any frame."""
        self.reach = 0.0
        """The largest magnitude of any coordinate."""
        self.spread = 0.0
        """‖A − E(A)‖²: the squared distances from each frame's centroid, summed."""

    def add(self, block: Floats) -> None:
        for frames in cache_slices(block):
            planes = _planar(block[frames])
            low, high = planes.min(2), planes.max(2)
            self.diagonal = max(self.diagonal, math.sqrt(((high - low) ** 2).sum(1).max()))
            self.reach = max(self.reach, float(high.max()), -float(low.min()))
            planes -= planes.mean(2, keepdims=True)
            self.spread += float(np.einsum("fav,fav->", planes, planes))

    def kg_error(self, squared_error: float) -> float:
        if self.spread == 0:
            return math.inf if squared_error else 0.0
        return 100 * math.sqrt(squared_error / self.spread)


class Turning:
    """How far an animation's normals are turned, gathered block by block."""

    def __init__(self, first: Animation, frames: int) -> None:
        self._surface = Surface(fan_triangles(first.faces), first.vertex_count) if len(first.faces) else None
        self._frames = 0
        self.percentile, self.worst = Percentile(frames * first.vertex_count), (0, 0)
        self.largest: Floats = np.zeros(first.vertex_count, np.float32)
        """(vertices,) squared chords."""

    def add(self, original: Floats, decoded: Floats) -> None:
        for run in self._surface.runs(len(original)) if self._surface else ():
            chords = self._surface.chords(self._surface.normals(original[run]), decoded[run])  # type: ignore[union-attr]
            self.percentile.add(chords)
            if (largest := chords.max(1)).max() > self.largest.max():
                self.worst = self._frames + run.start + int(chords[largest.argmax()].argmax()), int(largest.argmax())
            self.largest = np.maximum(self.largest, largest)
        self._frames += len(original)


def compare(original: Animation | FrameSource, decoded: Animation | FrameSource) -> Comparison:
    """Measure what was lost. Both are read a block at a time.

    If both are instances, a "vertex" is an instance, measured at the corners of its shape's box.
    """
    source, result = FrameSource.of(original), FrameSource.of(decoded)
    if source.shapes and result.shapes and _same_instances(source.first, result.first):
        return _compare_instances(source, result)
    source, result = realized(source), realized(result)
    frames, vertices = source.frame_count, source.first.vertex_count
    if (frames, vertices) != (result.frame_count, result.first.vertex_count):
        raise InputError(
            f"cannot compare {frames} frames of {vertices} vertices "
            f"with {result.frame_count} frames of {result.first.vertex_count} vertices"
        )
    edges = source.first.edges.T
    edges = edges if edges.size else result.first.edges.T
    turning = Turning(source.first if len(source.first.faces) else result.first, frames)
    extent, start, previous, across_edges = Extent(), 0, None, 0.0
    frame_max, frame_sum, frame_jump = np.zeros((3, frames))
    vertex_max, vertex_sum = np.zeros((2, vertices))
    for block, other in zip(source.blocks(), result.blocks(), strict=True):
        extent.add(block)
        turning.add(block, other)
        for piece in cache_slices(block):
            error = _planar(other[piece]) - _planar(block[piece])
            squared = np.einsum("fav,fav->fv", error, error)
            jump = np.diff(error, axis=0, prepend=error[:1] if previous is None else previous)
            across = error.take(edges[0], 2) - error.take(edges[1], 2)
            now = slice(start, start + len(error))
            frame_max[now], frame_sum[now] = squared.max(1), squared.sum(1)
            frame_jump[now] = np.einsum("fav,fav->f", jump, jump)
            vertex_max, vertex_sum = np.maximum(vertex_max, squared.max(0)), vertex_sum + squared.sum(0)
            across_edges += float(np.einsum("fae,fae->", across, across))
            if frame_max[now].max() > frame_max[:start].max(initial=-1):
                worst = divmod(start * vertices + int(squared.argmax()), vertices)
            start, previous = now.stop, error[-1:]
    rms = math.sqrt(frame_sum.sum() / (frames * vertices))
    return Comparison(
        kg_error=extent.kg_error(frame_sum.sum()),
        max_error=math.sqrt(frame_max.max()),
        rms_error=rms,
        psnr=_decibels(extent.diagonal, rms),
        worst_frame=worst[0],
        worst_vertex=worst[1],
        flicker=math.sqrt(frame_jump.sum() / max((frames - 1) * vertices, 1)),
        roughness=math.sqrt(across_edges / max(frames * edges.shape[1], 1)),
        frame_max=np.sqrt(frame_max),
        frame_rms=np.sqrt(frame_sum / vertices),
        frame_flicker=np.sqrt(frame_jump / vertices),
        vertex_max=np.sqrt(vertex_max),
        vertex_rms=np.sqrt(vertex_sum / frames),
        normal_error=turning.percentile.degrees,
        worst_normal_frame=turning.worst[0],
        worst_normal_vertex=turning.worst[1],
        vertex_normal_max=to_degrees(turning.largest),
    )


def normal_angles(source: FrameSource, result: FrameSource) -> Iterator[Floats]:
    """(vertices,) for each frame, the degrees by which each normal is turned. 0 where a sample does not count."""
    surface = Surface(fan_triangles(source.first.faces), source.first.vertex_count)
    for original, decoded in zip(source.blocks(), result.blocks(), strict=True):
        for run in surface.runs(len(original)):
            yield from to_degrees(surface.chords(surface.normals(original[run]), decoded[run])).T


def _same_instances(a: Animation, b: Animation) -> bool:
    return len(a.shapes) == len(b.shapes) and np.array_equal(a.attributes[SHAPE].values, b.attributes[SHAPE].values)


def _compare_instances(source: FrameSource, result: FrameSource) -> Comparison:
    """The largest errors include those of the shapes themselves, so that no vertex exceeds them."""
    boxes = shape_boxes(source)
    pair = box_corners(source, boxes), box_corners(result, boxes)
    corners = compare(*pair)
    own = [compare(*shapes) for shapes in zip(source.shapes, result.shapes, strict=True)]
    chosen = source.first.attributes[SHAPE].values
    placing = corners.vertex_max.reshape(-1, BOX_CORNERS).max(1)
    shaping = np.array([one.max_error for one in own])[chosen] * instance_stretches(source)
    turned = np.array([one.vertex_normal_max.max() for one in own])[chosen]
    largest = placing + shaping
    worst, most_turned = int(largest.argmax()), int(turned.argmax())
    if shaping[worst] > placing[worst] and source.shapes[chosen[worst]].frame_count > 1:
        worst_frame = own[chosen[worst]].worst_frame
    elif worst == corners.worst_vertex // BOX_CORNERS:
        worst_frame = corners.worst_frame
    else:
        worst_frame = _worst_frame(*pair, slice(BOX_CORNERS * worst, BOX_CORNERS * (worst + 1)))
    return replace(
        corners,
        max_error=float(largest[worst]),
        worst_frame=worst_frame,
        worst_vertex=worst,
        frame_max=np.minimum(corners.frame_max + shaping.max(), largest[worst]),
        vertex_max=largest,
        normal_error=max(one.normal_error for one in own),
        worst_normal_frame=own[chosen[most_turned]].worst_normal_frame,
        worst_normal_vertex=most_turned,
        vertex_normal_max=turned,
        vertex_rms=np.sqrt(np.square(corners.vertex_rms).reshape(-1, BOX_CORNERS).mean(1)),
    )


def _worst_frame(source: FrameSource, result: FrameSource, vertices: slice) -> int:
    blocks = zip(source.blocks(), result.blocks(), strict=True)
    return int(np.concatenate([squared_distances(a[:, vertices], b[:, vertices]).max(1) for a, b in blocks]).argmax())


def float32_rounding(reach: Floats) -> Floats:
    """The farthest that rounding to float32 can move a position whose coordinates are within `reach` (..., 3)."""
    spacing = np.spacing(np.minimum(reach, 2.0**127).astype(np.float32)).astype(np.float64)
    return np.sqrt(np.square(spacing).sum(-1)) / 2


def squared_distances(a: Floats, b: Floats) -> Floats:
    """(frames, vertices) in float64, between two arrays (frames, vertices, 3) of any memory layout."""
    squared = np.zeros(a.shape[:2])
    for frames in cache_slices(a):
        for axis in range(3):
            difference = np.subtract(a[frames, :, axis], b[frames, :, axis], dtype=np.float64)
            squared[frames] += np.square(difference, out=difference)
    return squared


def cache_slices(positions: Floats) -> list[slice]:
    """Runs of frames that are small enough for the CPU's cache."""
    length = max(1, _CACHED_SAMPLES // max(positions.shape[1], 1))
    return [slice(start, start + length) for start in range(0, len(positions), length)]


def _planar(positions: Floats) -> Floats:
    """A float64 copy (frames, 3, vertices). numpy is several times faster with the long axis last."""
    return np.array(positions.transpose(0, 2, 1), np.float64, order="C")


def _decibels(peak: float, noise: float) -> float:
    if noise == 0 or peak == 0:
        return -math.inf if noise else math.inf
    return 20 * math.log10(peak / noise)
