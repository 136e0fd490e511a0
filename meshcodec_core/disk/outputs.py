"""Where results may go: never over an input, and never out of their folder because of a name."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

from ..errors import OutputError

_NOT_IN_NAMES = re.compile(r'[\x00-\x1f\x7f/\\:*?"<>|]')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # Windows has these in every folder
_LONGEST_NAME = 100


def check_replaceable(outputs: Iterable[Path], inputs: Iterable[Path], force: bool) -> None:
    """Refuse outputs that are inputs, also through a link, and without `force` any that exist."""
    existing = {identity: path for path in outputs if (identity := _identity(path))}
    for source in inputs if existing else ():
        if (identity := _identity(source)) in existing:
            raise OutputError(f"{existing[identity]} is an input, and is never overwritten; choose another output")
    for path in existing.values():
        if not path.is_file():
            raise OutputError(f"cannot write {path}: it is not an ordinary file")
        if not force:
            raise OutputError(f"{path} exists; add --force to replace it")


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OutputError(f"cannot make the folder {path}: {error.strerror or error}") from None


def file_stem(name: str) -> str:
    """`name` as one harmless part of a path, on any system."""
    stem = _NOT_IN_NAMES.sub("_", name).encode(errors="replace")[:_LONGEST_NAME].decode(errors="ignore").strip(". ")
    return f"_{stem}" if _DEVICES.match(stem) else stem or "object"


def distinct(names: Iterable[str], key: Callable[[str], str] = str.casefold) -> list[str]:
    """`names`, with _2, _3... after those whose `key` an earlier one has. File systems may ignore case."""
    taken: dict[str, str] = {}
    counts: dict[str, int] = {}  # the last number that was tried for each name
    for name in names:
        free = name
        while key(free) in taken:
            counts[name] = counts.get(name, 1) + 1
            free = f"{name}_{counts[name]}"
        taken[key(free)] = free
    return list(taken.values())


def _identity(path: Path) -> tuple[int, int] | Path | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else path.resolve()  # some network drives have no inodes
