"""The shots that a batch's arguments stand for."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..errors import MeshCodecError
from ..files import scenes
from ..formats.common import AnyPath, reading
from ..formats.sequences import numbering

_ONE_FILE = ".npz", ".pc2", ".mdd", *scenes.SUFFIXES


@dataclass(frozen=True)
class Shot:
    path: Path
    """What to compress: a file, or the first frame of a sequence."""
    identity: Path
    """The file, or the sequence's pattern, which stays the same when frames come and go."""
    name: str
    files: tuple[Path, ...]
    failure: str | None = None

    @classmethod
    def of_file(cls, path: Path, failure: str | None = None) -> "Shot":
        return cls(path, path.absolute(), path.stem, (path,), failure)

    @classmethod
    def of_sequence(cls, sequence: numbering.Sequence, name: str) -> "Shot":
        first = sequence.files[0]
        return cls(first, first.absolute().with_name(sequence.pattern), name, tuple(sequence.files))


def shots_of(inputs: Iterable[AnyPath]) -> list[Shot]:
    """Each shot once, also if all its frames are named. An input that leads to none is a shot that has failed."""
    shots: dict[Path, Shot] = {}
    known: set[Path] = set()
    for path in map(Path, inputs):
        for shot in [] if path in known else _shots_at(path):
            shots.setdefault(shot.identity.parent.resolve() / shot.identity.name, shot)
            known.update(shot.files)
    return list(shots.values())


def _shots_at(path: Path) -> list[Shot]:
    try:
        with reading(path):
            is_folder = path.is_dir()
        if is_folder:
            return list(_shots_under(path)) or [Shot.of_file(path, f"{path} holds no sequences, caches or scenes")]
        if path.suffix.lower() in numbering.SUFFIXES:
            sequence = numbering.sequence_at(path)
            return [Shot.of_sequence(sequence, sequence.name)]
        return [Shot.of_file(path)]
    except MeshCodecError as error:
        return [Shot.of_file(path, str(error))]


def _shots_under(folder: Path) -> Iterator[Shot]:
    """A lone OBJ or PLY file is taken for a cache's mesh, not for a shot."""
    try:
        sequences = [sequence for sequence in numbering.sequences_in(folder) if len(sequence.frames) > 1]
        with reading(folder):
            children = [child for child in sorted(folder.iterdir()) if not child.name.startswith(".")]
    except MeshCodecError as error:
        yield Shot.of_file(folder, str(error))
        return
    for sequence in sequences:
        yield Shot.of_sequence(sequence, folder.resolve().name if len(sequences) == 1 else sequence.name)
    for child in children:
        if child.is_dir():
            yield from () if child.is_symlink() else _shots_under(child)
        elif child.suffix.lower() in _ONE_FILE:
            yield Shot.of_file(child)
