"""What an object remembers of its cache. It is plain custom properties, so it is saved and appended with the object.

This module loads no numpy: it is all that runs when a .blend opens with its caches in order.
"""

import zlib
from pathlib import Path, PureWindowsPath
from typing import Any

import bpy

_RECORD = "_meshcodec_cache"
_BYTES = "_meshcodec_file"
MOST_BYTES = 2**31 - 2  # of a custom property
_ALWAYS_READ = 1 << 28  # a larger cache passes unread if it has its size and date, so that opening stays quick
_BLOCK = 1 << 22


def record_of(target: bpy.types.Object) -> Any:
    return target.get(_RECORD)


def remember(target: bpy.types.Object, cache: Path, compressed: bpy.types.Text, recipe: dict[str, Any]) -> None:
    target[_RECORD] = {"name": cache.name, "compressed": compressed, **recipe}
    vouch_for(record_of(target), cache)


def forget(target: bpy.types.Object) -> None:
    if record := record_of(target):
        compressed = record.get("compressed")
        del target[_RECORD]
        if compressed and not compressed.users:
            bpy.data.texts.remove(compressed)


def holder_of(data: bytes, name: str) -> bpy.types.Text:
    """One for all the objects and imports of a file. It goes when the last of them does."""
    for text in bpy.data.texts:
        if not text.library and text.get(_BYTES) == data:
            return text
    text = bpy.data.texts.new(name)
    text.write(f"This holds {name}, from which MeshCodec writes a missing or damaged .pc2 cache again.\n")
    text[_BYTES], text.use_fake_user = data, False
    return text


def compressed_bytes(record: Any) -> bytes | None:
    holder = record.get("compressed")
    return holder.get(_BYTES) if holder else None


def readers(target: bpy.types.Object) -> list[Any]:
    """The modifiers that play the recorded cache. One that the user gave another file is theirs."""
    record = record_of(target)
    caches: list[Any] = [one for one in target.modifiers if one.type == "MESH_CACHE"] if record else []
    return [one for one in caches if file_name(one.filepath) in (record["name"], record.get("spare"))]


def file_name(filepath: str) -> str:
    """Whichever system wrote the path."""
    return PureWindowsPath(filepath.lstrip("/\\")).name


def path_of(modifier: Any) -> Path:
    return Path(bpy.path.abspath(modifier.filepath.replace("\\", "/"), library=modifier.id_data.library))


def vouch_for(record: Any, cache: Path) -> None:
    record["stamp"], record["checksum"] = _stamp(cache), _checksum(cache)


def is_intact(record: Any, cache: Path) -> bool:
    try:
        if not cache.is_file():
            return False
        unread = cache.stat().st_size > _ALWAYS_READ and _stamp(cache) == record["stamp"]
        return unread or _checksum(cache) == record["checksum"]
    except OSError:
        return False


def _stamp(path: Path) -> str:
    status = path.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


def _checksum(path: Path) -> str:
    total = 0
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            total = zlib.crc32(block, total)
        return f"{file.tell()} {total:08x}"
