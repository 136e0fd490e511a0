"""What a bake tells the user."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import bpy

from meshcodec_core import FrameSource
from meshcodec_core.host import byte_size
from meshcodec_core.host.work import realized

from ...wording import length_text, listed

if TYPE_CHECKING:
    from .fitting import Fit

_POSITION = 12  # bytes


class Outcome(NamedTuple):
    objects: list[bpy.types.Object]
    plain_size: int
    """Of every vertex on every frame, as shape keys or a point cache hold them."""
    size: int
    """What the playback takes in a compressed .blend."""
    max_error: float
    normal_error: float

    def __str__(self) -> str:
        return (
            f"Baked {listed(self.objects)}: {byte_size(self.plain_size)} as a plain cache, "
            f"{byte_size(self.size)} in a compressed .blend. "
            f"Max error {length_text(bpy.context.scene, self.max_error)}, normals {self.normal_error:.2g}°"
        )


def outcome_of(fits: "Mapping[FrameSource, Fit]", made: Sequence[bpy.types.ID], folder: Path) -> Outcome:
    reached = [fit.reached for fit in fits.values()]
    return Outcome(
        list(dict.fromkeys(fit.plan.take.target for fit in fits.values())),
        sum(_POSITION * source.frame_count * realized(source).first.vertex_count for source in fits),
        size_in_blend(made, folder, beside=_materials(made)),
        max(one.max_error for one in reached),
        max(one.normal_error for one in reached),
    )


def size_in_blend(blocks: Iterable[bpy.types.ID], folder: Path, beside: Iterable[bpy.types.ID] = ()) -> int:
    """What they and all that they use add to a compressed .blend that has those `beside`. Both are written.

    It cannot measure a former set-up: after 4.2, Blender writes single datablocks without their simulation caches.
    """
    path, sizes = folder / "measured.blend", []
    filler = bpy.data.meshes.new("Filler")  # Blender 4.2 crashes if it is given nothing to write
    try:
        for contents in blocks, beside:
            bpy.data.libraries.write(str(path), {filler, *contents}, compress=True)
            sizes.append(path.stat().st_size)
    finally:
        bpy.data.meshes.remove(filler)
    return sizes[0] - sizes[1]


def _materials(blocks: Iterable[Any]) -> list[bpy.types.ID]:
    return [material for block in blocks for material in getattr(block, "materials", ()) if material]
