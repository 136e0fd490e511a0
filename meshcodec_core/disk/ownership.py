"""Files whose names the user did not give, but which follow from one that they did: only our own are replaced."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO

from ..errors import OutputError
from .atomic import replacing


class OwnFiles:
    """Remembers what was written through it, in a folder of `records` such as the host's own settings."""

    def __init__(self, records: Path) -> None:
        self._records = records

    def wrote(self, path: Path) -> bool:
        """Whether `path` was written here and has not changed since."""
        try:
            return self._record_of(path).read_text("ascii") == digest(path)
        except (OSError, ValueError):
            return False

    def check(self, paths: Iterable[Path]) -> None:
        """Refuse if any of `paths` is someone else's. Call it before long work."""
        for path in paths:
            if os.path.lexists(path) and not self.wrote(path):
                raise in_the_way(path)

    @contextmanager
    def writing(self, paths: Iterable[Path]) -> Iterator[None]:
        """For a block that writes `paths` by any means. It does not start if one of them is someone else's."""
        paths = list(paths)
        self.check(paths)
        yield
        for path in paths:
            with suppress(OSError):  # without its record, the file is merely safe from us
                self._records.mkdir(parents=True, exist_ok=True)
                self._record_of(path).write_text(digest(path), "ascii")

    @contextmanager
    def replacing(self, path: Path) -> Iterator[BinaryIO]:
        with self.writing([path]), replacing(path) as file:
            yield file

    def _record_of(self, path: Path) -> Path:
        return self._records / hashlib.sha256(os.fsencode(os.path.normcase(path.resolve()))).hexdigest()


def in_the_way(path: Path) -> OutputError:
    return OutputError(f"{path} is in the way, and MeshCodec did not write it; move it, or choose another name")


def spare_name(path: Path, is_own: Callable[[Path], bool] = lambda path: False) -> Path:
    """`path`, or else the first of `name_2`, `name_3`... that is free or our own."""
    names = (path if number == 1 else path.with_stem(f"{path.stem}_{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name) or is_own(name))


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
