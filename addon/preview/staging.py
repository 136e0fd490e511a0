"""Put decoded copies into the scene."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import bpy
import numpy as np

from meshcodec_core import CODECS, Animation, FrameSource, open_frames
from meshcodec_core.host import byte_size

from ..jobs.steps import Steps
from ..jobs.tasks import Part, Variant
from ..scene.attributes import write_attribute
from ..scene.building.mesh import build_mesh
from ..scene.playback import shape_keys as playback
from ..scene.playback.timing import Timing
from ..scene.state import all_or_nothing, time_stretch
from ..units import length_text
from . import captions, display, heat_map
from .properties import preview_of
from .removal import clear

_NAME = "MeshCodec Preview"


class _Copy(NamedTuple):
    """The fields of a `MeshCodecCopy`."""

    object: bpy.types.Object
    errors: bpy.types.Object
    regions: bpy.types.Object | None
    nodes: Any
    own_color: str
    column: int


def stage(variants: Sequence[Variant], originals: Sequence[int]) -> Steps[None]:
    """Replace the scene's preview, once the new one is whole. `originals` are the session IDs of the objects."""
    with all_or_nothing() as made:
        rows: list[list[_Copy]] = []
        for column, variant in enumerate(variants, 1):
            rows.append([])
            for part in variant.parts:
                rows[-1].append((yield from _build_copy(part, _label(variant), column)))
        preview = preview_of(bpy.context.scene)
        clear(preview)
        for variant, copies in zip(variants, rows, strict=True):
            _record(preview, variant, copies)
        _furnish(preview, variants[0].parts)
    for block in made:
        block.name = re.sub(r"\.\d{3}$", "", block.name)  # the former preview had the plain name until now
        preview.blocks.add().block = block
    for original in bpy.context.scene.objects:
        if original.session_uid in originals:
            preview.originals.add().object = original
    display.refresh(preview)


def _label(variant: Variant) -> str:
    return CODECS[variant.info.objects[0].codec].label


def _build_copy(part: Part, label: str, column: int) -> Steps[_Copy]:
    decoded = open_frames(part.decoded)
    name, timing = (
        f"{decoded.first.name} ({label})",
        Timing(decoded.first.frame_start, decoded.first.frame_step),
    )
    frames = timing.frames(decoded.frame_count) / time_stretch(bpy.context.scene)  # it is in the samples already
    mesh = build_mesh(decoded.first, name)
    write_attribute(mesh, heat_map.WORST_ERROR, "FLOAT", "POINT", part.comparison.vertex_max)
    write_attribute(mesh, heat_map.COLOR, "FLOAT_COLOR", "POINT", np.ones((len(mesh.vertices), 4)))
    copy = bpy.data.objects.new(name, mesh)
    yield from playback.add_absolute_keys(copy, decoded, frames)
    errors = yield from _carrier(f"{name} Errors", open_frames(part.errors), frames)
    regions = None
    if part.regions:
        samples, labels = part.regions
        colors = FrameSource.of(Animation(heat_map.region_colors(labels)))
        regions = yield from _carrier(f"{name} Regions", colors, frames[samples])
    nodes = heat_map.new_nodes()
    cast(bpy.types.NodesModifier, copy.modifiers.new("Heat Map", "NODES")).node_group = nodes
    return _Copy(copy, errors, regions, nodes, next(iter(decoded.first.colors), ""), column)


def _carrier(name: str, source: FrameSource, frames: Any) -> Steps[bpy.types.Object]:
    """Shape keys are Blender's only per-vertex animation. The object is in no collection: only nodes read it."""
    carrier = bpy.data.objects.new(name, build_mesh(source.first, name))
    yield from playback.add_absolute_keys(carrier, source, frames)
    return carrier


def _record(preview: Any, variant: Variant, copies: list[_Copy]) -> None:
    for copy in copies:
        entry = preview.copies.add()
        for field, value in copy._asdict().items():
            setattr(entry, field, value)
    part, copy = max(zip(variant.parts, copies, strict=True), key=lambda pair: pair[0].comparison.max_error)
    worst, decoded = part.comparison, open_frames(part.decoded)
    result = preview.results.add()
    result.name, result.seconds = _label(variant), variant.seconds
    result.size, result.ratio, result.max_error = variant.info.size, variant.info.ratio, worst.max_error
    result.worst_frame = decoded.first.frame_start + worst.worst_frame * decoded.first.frame_step
    result.worst_vertex, result.worst_copy = worst.worst_vertex, copy.object
    result.worst_place = decoded.read(worst.worst_frame, worst.worst_frame + 1)[0, worst.worst_vertex]


def _furnish(preview: Any, parts: Sequence[Part]) -> None:
    """Space the row, and add the captions, the legend and the marker, all in one collection."""
    scene = bpy.context.scene
    bounds = np.stack([part.bounds for part in parts])
    low, high = bounds[:, :, 0].min(0), bounds[:, :, 1].max(0)  # (frames, 3)
    size = (high - low).max(0)
    preview.spacing = 1.15 * max(size[0], 0.5 * size.max()) or 1.0
    line = preview.spacing / 9.5
    below = np.array([np.mean(low[:, 0] + high[:, 0]) / 2, low[:, 1].min(), low[:, 2].min() - line / 3])
    preview.material = heat_map.new_material()
    for result in preview.results:
        text = f"{result.name}\n{byte_size(result.size)}, {length_text(scene, result.max_error)}"
        result.label = captions.caption(text, line, preview.material)
        result.label.location = below
    largest = display.largest_error(preview)
    ticks = [length_text(scene, share * largest) for share in (0, 0.5, 1)]
    preview.legend = captions.legend(ticks, 0.7 * line, preview.material)
    preview.legend.location = below - (0, 0, 2.3 * line)
    for color in heat_map.RAMP:
        preview.swatches.add().color = color
    preview.marker = marker = bpy.data.objects.new("MeshCodec Worst Error", None)
    marker.empty_display_type, marker.empty_display_size = "SPHERE", line / 5
    marker.show_in_front = marker.hide_viewport = True
    collection = bpy.data.collections.new(_NAME)
    labels, copies = [result.label for result in preview.results], [copy.object for copy in preview.copies]
    for member in (*copies, *labels, preview.legend, marker):
        collection.objects.link(member)
    scene.collection.children.link(collection)
