"""The objects that play one codec's result, with the nodes that colour them by their error."""

from typing import Any, NamedTuple, cast

import bpy
import numpy as np

from meshcodec_core import Animation, FrameSource
from meshcodec_core.host.work import Floats

from ..jobs.preview_tasks import Part, Variant
from ..jobs.steps import Steps
from ..scene.attributes import write_attribute
from ..scene.building.mesh import build_mesh
from ..scene.playback import shape_keys as playback
from ..scene.playback.timing import Timing
from ..scene.state import time_stretch
from . import heat_map


class Copy(NamedTuple):
    """The fields of a `MeshCodecCopy`."""

    object: bpy.types.Object
    errors: bpy.types.Object
    regions: bpy.types.Object | None
    nodes: Any
    own_color: str
    column: int


def build_copies(variant: Variant, column: int) -> Steps[list[Copy]]:
    """They are in no scene yet. However many they are, they share their carriers and nodes."""
    first = variant.parts[0].decoded.first
    frames = Timing(first.frame_start, first.frame_step).frames(variant.errors.frame_count)
    frames = frames / time_stretch(bpy.context.scene)  # it is in the samples already
    errors = yield from _carrier(f"{variant.label} Errors", variant.errors, frames)
    regions = None
    if variant.regions:
        samples, labels = variant.regions
        colors = FrameSource.of(Animation(heat_map.region_colors(labels)))
        regions = yield from _carrier(f"{variant.label} Regions", colors, frames[samples])
    nodes, copies, start = heat_map.new_nodes(), [], 0
    for part in variant.parts:
        built = yield from _build(part, f"{part.decoded.first.name} ({variant.label})", frames, start)
        cast(bpy.types.NodesModifier, built.modifiers.new("Heat Map", "NODES")).node_group = nodes
        copies.append(Copy(built, errors, regions, nodes, next(iter(part.decoded.first.colors), ""), column))
        start += part.decoded.first.vertex_count
    return copies


def _build(part: Part, name: str, frames: Floats, start: int) -> Steps[bpy.types.Object]:
    mesh, count = build_mesh(part.decoded.first, name), part.decoded.first.vertex_count
    write_attribute(mesh, heat_map.CARRIER_START, "INT", "POINT", np.full(count, start))
    write_attribute(mesh, heat_map.WORST_ERROR, "FLOAT", "POINT", part.comparison.vertex_max)
    write_attribute(mesh, heat_map.COLOR, "FLOAT_COLOR", "POINT", np.ones((count, 4)))
    built = bpy.data.objects.new(name, mesh)
    yield from playback.add_absolute_keys(built, part.decoded, frames)
    return built


def _carrier(name: str, source: FrameSource, frames: Floats) -> Steps[bpy.types.Object]:
    """Shape keys are Blender's only per-vertex animation. The object is in no collection: only nodes read it."""
    carrier = bpy.data.objects.new(name, build_mesh(source.first, name))
    yield from playback.add_absolute_keys(carrier, source, frames)
    return carrier
