"""Replace a file only once its successor is whole, and never one that appeared meanwhile."""

import filecmp
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import OutputError

TAG_VARIABLE = "MESHCODEC_JOB"
"""A parent sets this in a child's environment, so that it can find the child's temporary files after a kill."""


@contextmanager
def replacing(path: str | os.PathLike[str], overwrite: bool = True) -> Iterator[BinaryIO]:
    """A temporary file beside `path`, readable too, that takes its name when the block ends without an error.

    Without `overwrite`, a file at `path` is an error. One that appears during the block always is.
    """
    target = Path(os.path.realpath(path))  # write through a link, not over it
    temporary = target.with_name(f".{target.name[:40]}.{os.urandom(4).hex()}{os.environ.get(TAG_VARIABLE, '')}.part")
    try:
        existed = target.exists()
        if existed and not overwrite:
            raise OutputError(f"{path} exists, and was left as it is")
        if existed and not target.is_file():  # a rename would do away with a device or a pipe
            raise OutputError(f"cannot write {path}: it is not an ordinary file")
        file = temporary.open("x+b")
        try:
            with file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            if existed:
                _replace(temporary, target)
            elif not _create(temporary, target) and not (overwrite and filecmp.cmp(temporary, target, shallow=False)):
                raise written_meanwhile(path)
        finally:
            _remove(temporary)
    except OSError as error:
        raise OutputError(f"cannot write {path}: {error.strerror or error}") from error


def written_meanwhile(path: str | os.PathLike[str]) -> OutputError:
    return OutputError(f"another process wrote {path} meanwhile; its result was kept, and this one was not")


def remove_leftovers(path: Path, tag: str) -> None:
    """Remove what a process with this `tag` left of its attempt to write `path`."""
    with suppress(OSError):
        for temporary in Path(os.path.realpath(path)).parent.glob(f".*{tag}.part"):
            _remove(temporary)


def _replace(temporary: Path, target: Path) -> None:
    if target.is_file():
        temporary.chmod(target.stat().st_mode & 0o777)
    temporary.replace(target)


def _create(temporary: Path, target: Path) -> bool:
    """False if the name is taken. A link, unlike a rename, finds that out and takes the name in one step."""
    try:
        os.link(temporary, target)
    except FileExistsError:
        return False
    except (OSError, NotImplementedError):  # no hard links here, so hold the name with an empty file
        try:
            target.touch(exist_ok=False)
        except FileExistsError:
            return False
        try:
            temporary.replace(target)
        except OSError:
            target.unlink()
            raise
    return True


def _remove(temporary: Path) -> None:
    try:
        temporary.unlink(missing_ok=True)
    except PermissionError:  # Windows does not delete a read-only file
        temporary.chmod(stat.S_IRUSR | stat.S_IWUSR)
        temporary.unlink()
