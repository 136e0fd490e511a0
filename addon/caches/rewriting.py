"""Write a cache again, in the first place that will take it.

The only file that is ever replaced is a beginning of the cache itself, so nothing can be lost. A cache takes its
name only once it is whole, so processes that do this at the same time need no lock.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from meshcodec_core import OutputError
from meshcodec_core.host import file_stem

from ..jobs.steps import finish
from ..jobs.workspace import deliver, workspace
from ..scene.playback.cache import write_cache
from .recipe import Recipe
from .record import is_intact, path_of, record_of, vouch_for

_HEADER, _BLOCK = 32, 1 << 22  # bytes
_SPARE_NAMES = 3
_ROUNDING = 1e-5  # of the largest coordinate: another machine may decode the last bits otherwise


def rewrite(target: bpy.types.Object, modifier: Any) -> str:
    """Returns what was done."""
    record, former = record_of(target), path_of(modifier)
    places = list(_places(target, former))
    path = next((place for place in places if is_intact(record, place)), None) or _written(record, places)
    vouch_for(record, path)
    if path == former:
        modifier.filepath = modifier.filepath  # so that Blender reads it again
        return f'Brought back {path.name}, the cache of "{target.name}"'
    record["spare"] = path.name
    is_beside = bpy.data.filepath and not target.library and path.parent == Path(bpy.data.filepath).parent
    modifier.filepath = f"//{path.name}" if is_beside else str(path)
    reason = "is damaged or another file, and was left as it is" if os.path.lexists(former) else "cannot be written"
    return f'"{target.name}" plays from {path}, as {former} {reason}'


def _places(target: bpy.types.Object, former: Path) -> Iterator[Path]:
    """Where it was, and beside the .blend: under its name, and under others that all processes agree on."""
    if former.suffix == ".pc2":
        yield former
    if blend := (bpy.path.abspath(target.library.filepath) if target.library else bpy.data.filepath):
        name = _plain_name(record_of(target))
        yield Path(blend).with_name(name)
        yield from (Path(blend).with_name(f"{name[:-4]}_again{number}.pc2") for number in range(1, _SPARE_NAMES + 1))


def _plain_name(record: Any) -> str:
    """The .blend may be anyone's, so its word for the name must not lead to another folder or kind of file."""
    return file_stem(record["name"].removesuffix(".pc2")) + ".pc2"


def _written(record: Any, places: list[Path]) -> Path:
    recipe = Recipe.of(record)
    with workspace(use_child=False) as space:
        fresh = space.folder / "fresh.pc2"
        finish(write_cache(fresh, recipe.source(record), recipe.timing))
        for place in places:
            with suppress(OutputError, OSError):
                if _settle(fresh, place):
                    return place
        own_folder = Path(tempfile.mkdtemp(prefix="meshcodec-cache-", dir=space.folder.parent))  # Blender clears it
        return fresh.rename(own_folder / _plain_name(record))


def _settle(fresh: Path, place: Path) -> bool:
    """Whether `place` has the cache now."""
    if os.path.lexists(place) and not (place.is_file() and _begins(fresh, place)):
        return False
    if not place.exists() or place.stat().st_size < fresh.stat().st_size:
        with suppress(OutputError):  # another process may have been quicker
            deliver(fresh, place)
    return place.stat().st_size == fresh.stat().st_size and _begins(fresh, place)


def _begins(fresh: Path, other: Path) -> bool:
    """Whether all that `other` holds is the beginning of `fresh`."""
    with fresh.open("rb") as wanted, other.open("rb") as found:
        if not wanted.read(_HEADER).startswith(found.read(_HEADER)):
            return False
        while block := found.read(_BLOCK):
            own = wanted.read(len(block))
            if own != block and not (len(own) == len(block) and _are_close(own, block)):
                return False
    return True


def _are_close(*blocks: bytes) -> bool:
    own, other = (np.frombuffer(block, "<f4", len(block) // 4) for block in blocks)
    with np.errstate(all="ignore"):
        return bool(own.size and (np.abs(own - other) <= _ROUNDING * np.abs(own).max()).all())
