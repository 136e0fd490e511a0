"""Write a sequence so that its folder holds either all of the old frames or all of the new ones.

The frames are written to a hidden folder. If their own folder is new, one rename puts them all in place.
Otherwise many renames are needed, and for that moment a hidden folder keeps links to the old frames: an
error puts them back, and after a kill the reader finds that folder and says where the old frames are.
Of two processes that write one sequence, the second to finish finds it changed, and gives up.
"""

import os
import shutil
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...animation import FrameSource
from ...arrays import Floats
from ...disk.atomic import replacing, written_meanwhile
from ...disk.locks import exclusive
from ...disk.ownership import in_the_way
from ...errors import InputError, OutputError
from ..common import Append
from ..mesh_files.comment import first_number
from ..mesh_files.writing import FrameFiles
from .ownership import LEAST_DIGITS, files_at, is_own_library, library_of, own_files


@contextmanager
def create(path: Path, source: FrameSource, files: FrameFiles, library: bytes, overwrite: bool) -> Iterator[Append]:
    """For `name.obj`, writes `name_0001.obj` and so on, and removes the other frames that were written so."""
    start = first_number(vars(source.first))
    numbers = range(start, start + source.frame_count)
    digits = max(LEAST_DIGITS, len(str(numbers[-1])))
    names = (f"{path.stem}_{number:0{digits}}{path.suffix}" for number in numbers)

    def append(positions: Floats) -> None:
        for contents in files(positions):
            _store(staging / next(names), contents)

    folder = path.parent
    try:
        before = _states(own_files(path))
        if read_only := [file for file in before if _is_undeletable(file)]:
            raise OutputError(f"cannot replace {read_only[0]}: it is read-only")
        if before and not overwrite:
            raise OutputError(f"{next(iter(before))} exists, and was left as it is")
        if library and library_of(path) not in before and os.path.lexists(library_of(path)):
            raise in_the_way(library_of(path))
        is_new = not folder.exists()
        with _hidden_folder(folder.parent if is_new else folder) as staging:
            if library:
                _store(staging / library_of(path).name, library)
            yield append
            if not (is_new and _became(staging, folder)):
                _exchange_alone(path, staging, before)
    except OSError as error:
        raise OutputError(f"cannot write to {folder}: {error.strerror or error}") from error


@contextmanager
def create_single(path: Path, files: FrameFiles, library: bytes, overwrite: bool) -> Iterator[Append]:
    """One frame, under the very name that the user gave."""
    beside = library_of(path)
    with replacing(path, overwrite) as file:
        if library and os.path.lexists(beside) and not is_own_library(beside):
            raise in_the_way(beside)
        yield lambda positions: file.writelines(files(positions))
        if library:
            with replacing(beside, overwrite) as side_file:
                side_file.write(library)


def refuse_interrupted(frame: Path) -> None:
    """An error if the sequence of `frame` may be a mix of old and new frames."""
    backup = _backup_of(frame.with_name(frame.stem.rpartition("_")[0] + frame.suffix))
    if backup.is_dir():
        raise InputError(
            f"{frame.parent}: replacing these frames was interrupted; write them again, "
            f"or take the earlier frames from {backup.name} there and delete it"
        )


def _store(path: Path, contents: bytes) -> None:
    with path.open("xb") as file:
        file.write(contents)
        file.flush()
        os.fsync(file.fileno())


def _states(files: list[Path]) -> dict[Path, tuple[int, int, int]]:
    statuses = {file: file.lstat() for file in files}
    return {file: (status.st_ino, status.st_size, status.st_mtime_ns) for file, status in statuses.items()}


def _is_undeletable(file: Path) -> bool:
    """Found out in the middle of the exchange, this would also keep the old frames from being put back."""
    return sys.platform == "win32" and not file.stat().st_mode & stat.S_IWUSR


def _backup_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.old")


@contextmanager
def _hidden_folder(parent: Path) -> Iterator[Path]:
    folder = parent / f".frames.{os.urandom(4).hex()}.part"
    try:
        folder.mkdir(parents=True)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _became(staging: Path, folder: Path) -> bool:
    """False if another process has made the folder meanwhile."""
    try:
        staging.rename(folder)
    except OSError:
        if not folder.is_dir():
            raise
        return False
    return True


def _exchange_alone(path: Path, staging: Path, before: dict[Path, tuple[int, int, int]]) -> None:
    with exclusive(path.with_name(f".{path.name.casefold()}.lock")) as alone:
        new = [path.with_name(file.name) for file in staging.iterdir()]
        if not alone or _states(files_at(path)) != before:
            raise written_meanwhile(path)
        if taken := [file for file in new if os.path.lexists(file) and not (file.is_file() and before)]:
            raise in_the_way(taken[0])
        _exchange(path, staging, list(before), new)


def _exchange(path: Path, staging: Path, old: list[Path], new: list[Path]) -> None:
    backup = _backup_of(path)
    if not backup.is_dir():  # else an interrupted run left it, and it still holds the last whole sequence
        with _hidden_folder(path.parent) as links:
            for frame in old:
                _link(frame, links / frame.name)
            links.rename(backup)
    try:
        _install(staging, path.parent, old, Path.replace)
    except BaseException:
        _install(backup, path.parent, old + new, _link)
        backup.rename(staging / backup.name)
        raise
    backup.rename(staging / backup.name)  # gone in one step, and deleted with `staging`


def _install(source: Path, folder: Path, replaced: list[Path], move: Callable[[Path, Path], object]) -> None:
    for frame in replaced:
        frame.unlink(missing_ok=True)
    for frame in sorted(source.iterdir()):
        move(frame, folder / frame.name)


def _link(source: Path, target: Path) -> None:
    try:
        os.link(source, target, follow_symlinks=False)
    except (OSError, NotImplementedError):  # some file systems have no hard links
        shutil.copy2(source, target, follow_symlinks=False)
