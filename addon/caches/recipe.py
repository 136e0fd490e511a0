"""How a cache follows from a compressed file: which of its objects, in which space, and when."""

from dataclasses import astuple, dataclass
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from meshcodec_core import FrameSource, InputError
from meshcodec_core.host import warn
from meshcodec_core.host.work import Floats, is_compressed, open_objects

from ..scene.building.spaces import in_space
from ..scene.playback.timing import Timing
from .record import MOST_BYTES, compressed_bytes, holder_of, path_of, remember


@dataclass(frozen=True)
class Recipe:
    index: int
    placement: Floats
    world: Floats
    """With `placement`, as `in_space` takes them."""
    timing: Timing

    @classmethod
    def of(cls, record: Any) -> "Recipe":
        placement, world = (np.frombuffer(record[name], "<f8").reshape(-1, 4, 4) for name in ("placement", "world"))
        start, step, loop = record["timing"]
        return cls(record["index"], placement, world, Timing(start, step, bool(loop)))

    def stored(self) -> dict[str, Any]:
        matrices = {name: getattr(self, name).astype("<f8").tobytes() for name in ("placement", "world")}
        return {"index": self.index, "timing": list(map(float, astuple(self.timing))), **matrices}

    def source(self, record: Any) -> FrameSource:
        data = compressed_bytes(record)
        if data is None:
            raise InputError("its compressed copy was deleted from the .blend")
        return in_space(open_objects(data, instances=True)[self.index], self.placement, self.world).source


def keep(file: Path, caches: list[tuple[bpy.types.Object, Recipe]]) -> None:
    """Let each object remember the cache that its first modifier reads. Only a compressed `file` is small enough."""
    if not caches:
        return
    if not (file.is_file() and is_compressed(file)) or file.stat().st_size > MOST_BYTES:
        warn(f"keep the .pc2 with the .blend, which holds a copy only of a .mcodec file up to 2 GB, not of {file.name}")
        return
    holder = holder_of(file.read_bytes(), file.name)
    for target, recipe in caches:
        remember(target, path_of(target.modifiers[0]), holder, recipe.stored())
