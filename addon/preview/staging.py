"""Put decoded copies into the scene, in a row with their captions."""

import re
from collections.abc import Sequence
from typing import Any

import bpy
import numpy as np
from mathutils import Quaternion

from meshcodec_core.host import angle, byte_size

from ..jobs.preview_tasks import Variant
from ..jobs.steps import Steps
from ..scene.state import all_or_nothing
from ..wording import length_text
from . import captions, display, heat_map, layout
from .copies import Copy, build_copies
from .properties import preview_of
from .removal import clear

_NAME = "MeshCodec Preview"
_NUMBER = re.compile(r"\.\d{3}$|(?<=\))\.\d{3}(?= )")  # Blender's, also in a name that is made from a copy's
_ELEMENTS = {"MESH": "Vertex", "INSTANCES": "Instance"}


def stage(variants: Sequence[Variant], originals: Sequence[int], for_viewer: bool = False) -> Steps[None]:
    """Replace the scene's preview, once the new one is whole. `originals` are the session IDs of the objects.

    The row runs along X, unless it is `for_viewer`: then it runs across the 3D View, which moves to show it.
    Another try with the same objects leaves the row and the view as they are, so that the two can be compared.
    """
    with all_or_nothing() as made:
        columns = []
        for column, variant in enumerate(variants, 1):
            columns.append((yield from build_copies(variant, column)))
        preview, area = preview_of(bpy.context.scene), layout.main_view() if for_viewer else None
        former = {entry.object.session_uid for entry in preview.originals if entry.object}
        is_new_row = former != set(originals) or len(preview.results) != len(variants)
        clear(preview)
        if is_new_row or not area:
            preview.facing = layout.facing_of(area) if area else Quaternion()
        row = layout.Row.around(variants[0].bounds, Quaternion(preview.facing), len(variants))
        for variant, copies in zip(variants, columns, strict=True):
            _record(preview, variant, copies)
        _furnish(preview, row)
    for block in made:
        block.name = _NUMBER.sub("", block.name)  # the former preview had the plain name until now
        preview.blocks.add().block = block
    for original in bpy.context.scene.objects:
        if original.session_uid in originals:
            preview.originals.add().object = original
    preview.keep, preview.active_result = False, 0
    bpy.context.view_layer.update()
    display.refresh(preview)
    if area and is_new_row:
        beside = len(variants) if display.stands_beside(preview) else 0
        layout.bring_into_view(area, row.corners(_current_sample(variants[0]), beside))


def _current_sample(variant: Variant) -> int:
    first = variant.parts[0].decoded.first
    sample = round((bpy.context.scene.frame_current - first.frame_start) / first.frame_step)
    return int(np.clip(sample, 0, len(variant.bounds) - 1))


def _record(preview: Any, variant: Variant, copies: list[Copy]) -> None:
    for copy in copies:
        entry = preview.copies.add()
        entry.object = copy.object
        for field, value in copy.fields.items():
            setattr(entry, field, value)
        for mesh in copy.meshes:
            painted = entry.meshes.add()
            painted.mesh, painted.own_color = mesh, mesh.color_attributes.active_color_name
            heat_map.make_room(mesh)
    result = preview.results.add()
    result.name = variant.label
    for field, value in variant.figures._asdict().items():
        setattr(result, field, value)
    pairs = list(zip(variant.parts, copies, strict=True))
    (decoded, loss), copy = max(pairs, key=lambda pair: pair[0].comparison.max_error)
    _note_worst(result, decoded.first, loss.worst_frame, loss.worst_vertex, copy.object, copy.worst_places[0])
    (decoded, loss), copy = max(pairs, key=lambda pair: pair[0].comparison.vertex_normal_max.max())
    if loss.vertex_normal_max.any():
        sample, vertex = loss.worst_normal_frame, loss.worst_normal_vertex
        _note_worst(result.normals, decoded.first, sample, vertex, copy.object, copy.worst_places[1])


def _note_worst(worst: Any, first: Any, sample: int, vertex: int, copy: bpy.types.Object, place: Any) -> None:
    worst.worst_frame = first.frame_start + sample * first.frame_step
    worst.worst_vertex, worst.worst_copy, worst.worst_place = vertex, copy, place
    worst.worst_element = _ELEMENTS.get(first.kind, "Point")


def _furnish(preview: Any, row: layout.Row) -> None:
    """Add the captions, the legend and the marker, and put them in one collection with the copies."""
    scene, maker = bpy.context.scene, captions.Signs()
    preview.spacing, preview.material = row.spacing, heat_map.new_material("MeshCodec Heat Map")
    for result in preview.results:
        title = result.name if len(preview.results) > 1 else "Compressed"
        text = f"{title}\n{byte_size(result.size)}\n{length_text(scene, result.max_error)}"
        result.label = maker.caption(text, row.line)
        result.label.location = row.caption_place()
    largest = display.largest_error(preview)
    ticks = [length_text(scene, share * largest) for share in (0, 0.5, 1)]
    preview.legend = maker.legend(ticks, 0.7 * row.line)
    top = display.largest_angle(preview)
    preview.normal_legend = maker.legend(["0", angle(top / 2), f"{angle(top)}+"], 0.7 * row.line)
    preview.normal_legend.name = preview.normal_legend.data.name = "MeshCodec Normal Legend"
    preview.legend.location = preview.normal_legend.location = row.legend_place()
    signs = [*(result.label for result in preview.results), preview.legend, preview.normal_legend]
    for sign in signs:
        sign.rotation_euler = Quaternion(preview.facing).to_euler()
    for color in heat_map.RAMP:
        preview.swatches.add().color = color
    preview.marker = marker = bpy.data.objects.new("MeshCodec Worst Error", None)
    marker.empty_display_type, marker.empty_display_size = "SPHERE", row.line / 5
    marker.show_in_front = marker.hide_viewport = True
    preview.collection = bpy.data.collections.new(_NAME)
    for member in (*(copy.object for copy in preview.copies), *signs, marker):
        preview.collection.objects.link(member)
    scene.collection.children.link(preview.collection)
