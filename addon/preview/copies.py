"""The objects that play one codec's result, built as an import builds them, with the nodes that show their error."""

from collections import defaultdict
from contextlib import nullcontext
from typing import Any, NamedTuple

import bpy
import numpy as np

from meshcodec_core import Animation, FrameSource
from meshcodec_core.host.work import Floats

from ..jobs.preview_tasks import Part, Variant
from ..jobs.steps import Step, Steps
from ..scene.attributes import write_attribute
from ..scene.building.mesh import build_mesh
from ..scene.building.objects import build_placed
from ..scene.building.spaces import place
from ..scene.live_modifiers import add_modifiers
from ..scene.playback.graph import add_nodes
from ..scene.playback.shape_keys import add_absolute_keys
from ..scene.playback.timing import Timing
from ..scene.state import all_or_nothing, time_stretch
from . import heat_map


class Copy(NamedTuple):
    object: bpy.types.Object
    fields: dict[str, Any]
    """The others of its `MeshCodecCopy`."""
    worst_places: list[Floats]
    """Where its worst vertex is on its worst frame, in its own space; then the same for its worst normal."""
    meshes: list[bpy.types.Mesh]
    """Those that are seen: its own, or those of its instances' shapes."""


def build_copies(variant: Variant, column: int) -> Steps[list[Copy]]:
    """They are in no scene yet. However many they are, they share their carriers, and those of a kind their nodes."""
    first = variant.parts[0].decoded.first
    timing = Timing(first.frame_start, first.frame_step).scaled(1 / time_stretch(bpy.context.scene))
    frames = timing.frames(variant.errors.frame_count)
    errors, regions = yield from _carriers(variant, frames)
    angles = variant.angles and (yield from _carrier(f"{variant.label} Angles", variant.angles, frames))
    trees: dict[str, Any] = defaultdict(heat_map.new_nodes)
    copies, start = list[Copy](), 0
    for part in variant.parts:
        yield Step(f"Building {variant.label}", len(copies) / len(variant.parts))
        own = part.decoded.first
        listing: Any = all_or_nothing() if own.shapes else nullcontext([])  # too slow for each of many objects
        with listing as made:
            built, worst_places = yield from _build(part, f"{own.name} ({variant.label})", timing, start)
        meshes = [one for one in made or [built.data] if isinstance(one, bpy.types.Mesh) and one.polygons]
        add_nodes(built, "Heat Map", trees[own.kind])
        add_modifiers(built, own)
        fields = {"errors": errors, "regions": None if own.kind == "INSTANCES" else regions, "nodes": trees[own.kind]}
        fields |= {"kind": own.kind, "column": column, "angles": angles if own.kind == "MESH" else None}
        copies.append(Copy(built, fields, worst_places, meshes))
        start += own.vertex_count
    return copies


def _build(part: Part, name: str, timing: Timing, start: int) -> Steps[tuple[bpy.types.Object, list[Floats]]]:
    placed, loss, count = place(part.decoded, rigid=True), part.comparison, part.decoded.first.vertex_count
    assert placed  # it has no parent
    built: Any = yield from build_placed(placed, name, timing, "ABSOLUTE")
    write_attribute(built.data, heat_map.CARRIER_INDEX, "INT", "POINT", start + np.arange(count))
    write_attribute(built.data, heat_map.WORST_ERROR, "FLOAT", "POINT", loss.vertex_max)
    write_attribute(built.data, heat_map.WORST_ANGLE, "FLOAT", "POINT", loss.vertex_normal_max)
    worst = (loss.worst_frame, loss.worst_vertex), (loss.worst_normal_frame, loss.worst_normal_vertex)
    return built, [placed.source.read(frame, frame + 1)[0, vertex] for frame, vertex in worst]


def _carriers(variant: Variant, frames: Floats) -> Steps[tuple[bpy.types.Object, bpy.types.Object | None]]:
    errors = yield from _carrier(f"{variant.label} Errors", variant.errors, frames)
    if not variant.regions:
        return errors, None
    samples, labels = variant.regions
    colors = FrameSource.of(Animation(heat_map.region_colors(labels)))
    return errors, (yield from _carrier(f"{variant.label} Regions", colors, frames[samples]))


def _carrier(name: str, source: FrameSource, frames: Floats) -> Steps[bpy.types.Object]:
    """An object whose vertices play `source`. It is in no collection: only nodes read it."""
    carrier = bpy.data.objects.new(name, build_mesh(source.first, name))
    yield from add_absolute_keys(carrier, source, frames)
    return carrier
