"""Write a sequence so that its folder holds either all of the old frames or all of the new ones.

The frames are written to a hidden folder. If their own folder is new, one rename puts them all in place.
Otherwise many renames are needed, and for that moment a hidden folder keeps links to the old frames: an
error puts them back, and after a kill the reader finds that folder and says where the old frames are.
"""

import os
import secrets
import shutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ...animation import Animation
from ...arrays import Floats
from ...errors import InputError, OutputError
from ..common import Append
from .numbering import written_frames


@contextmanager
def create(path: Path, first: Animation, frame_count: int, contents: Callable[[Floats], bytes]) -> Iterator[Append]:
    """For `name.obj`, writes `name_0001.obj` and so on, and removes the other frames of that name."""
    start = int(first.frame_start) if numbered_by_frame(vars(first)) else 1
    digits = max(4, len(str(start + frame_count - 1)))
    names = (f"{path.stem}_{number:0{digits}}{path.suffix}" for number in range(start, start + frame_count))

    def append(positions: Floats) -> None:
        for frame in positions:
            with (staging / next(names)).open("xb") as file:
                file.write(contents(frame))
                file.flush()
                os.fsync(file.fileno())

    folder = path.parent
    try:
        is_new = not folder.exists()
        with _hidden_folder(folder.parent if is_new else folder) as staging:
            yield append
            if is_new:
                staging.rename(folder)
            else:
                _exchange(path, staging)
    except OSError as error:
        raise OutputError(f"cannot write to {folder}: {error.strerror or error}") from error


def numbered_by_frame(timing: Mapping[str, float]) -> bool:
    """Whether files can carry the numbers of frames with this timing. If not, they count from 1."""
    return timing["frame_step"] == 1 and timing["frame_start"].is_integer() and 0 <= timing["frame_start"] < 1e9


def refuse_interrupted(frame: Path) -> None:
    """An error if the sequence of `frame` may be a mix of old and new frames."""
    backup = _backup_of(frame.with_name(frame.stem.rpartition("_")[0] + frame.suffix))
    if backup.is_dir():
        raise InputError(
            f"{frame.parent}: replacing these frames was interrupted; write them again, "
            f"or take the earlier frames from {backup.name} there and delete it"
        )


def _backup_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.old")


@contextmanager
def _hidden_folder(parent: Path) -> Iterator[Path]:
    folder = parent / f".frames.{secrets.token_hex(4)}.part"
    try:
        folder.mkdir(parents=True)
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _exchange(path: Path, staging: Path) -> None:
    backup = _backup_of(path)
    if not backup.is_dir():  # else an interrupted run left it, and it still holds the last whole sequence
        with _hidden_folder(path.parent) as links:
            for frame in written_frames(path):
                _link(frame, links / frame.name)
            links.rename(backup)
    try:
        _install(path, staging, Path.replace)
    except BaseException:
        _install(path, backup, _link)
        backup.rename(staging / backup.name)
        raise
    backup.rename(staging / backup.name)  # gone in one step, and deleted with `staging`


def _install(path: Path, source: Path, move: Callable[[Path, Path], object]) -> None:
    for frame in written_frames(path):
        frame.unlink()
    for frame in sorted(source.iterdir()):
        move(frame, path.with_name(frame.name))


def _link(source: Path, target: Path) -> None:
    try:
        os.link(source, target, follow_symlinks=False)
    except (OSError, NotImplementedError):  # some file systems have no hard links
        shutil.copy2(source, target, follow_symlinks=False)
