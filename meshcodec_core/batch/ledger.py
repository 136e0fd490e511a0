"""What a batch's folder remembers: which shot each file belongs to, and what it was last made from."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..disk.atomic import replacing
from ..disk.outputs import file_stem, make_folder
from ..formats.common import reading
from .shots import Shot


class Ledger:
    """One small file for each output, so that a batch that is killed loses none of them."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._records = folder, folder / ".meshcodec"
        make_folder(self._records)
        self._entries: dict[str, tuple[str, str]] = {}  # output's stem -> its shot, and the state when it was done
        for record in self._records.glob("*.json"):
            with suppress(OSError, ValueError, KeyError, TypeError):  # then the output counts as someone else's
                entry = json.loads(record.read_bytes())
                if (folder / f"{record.stem}.mcodec").exists():
                    self._entries[record.stem] = str(entry["shot"]), str(entry["state"])

    def outputs(self, shots: list[Shot]) -> list[Path]:
        """A shot keeps the name that it had before, and never gets that of another shot's file."""
        owned = {shot: stem for stem, (shot, _) in self._entries.items()}
        taken = {stem.casefold() for stem in self._entries}
        wanted = Counter(name.casefold() for shot in shots for name in set(_descriptions(shot)))
        outputs = []
        for shot in shots:
            stem = owned.get(self._key(shot)) or next(s for s in _stems(shot, wanted) if s.casefold() not in taken)
            taken.add(stem.casefold())
            outputs.append(self._folder / f"{stem}.mcodec")
        return outputs

    def owns(self, output: Path) -> bool:
        return output.stem in self._entries

    def is_current(self, output: Path, sources: str) -> bool:
        return self.owns(output) and self._entries[output.stem][1] == _state(output, sources)

    def record(self, shot: Shot, output: Path, sources: str | None) -> None:
        """Note that `output` was made from `sources`, or with None only that it is the shot's."""
        entry = {"shot": self._key(shot), "state": "" if sources is None else _state(output, sources)}
        with replacing(self._records / f"{output.stem}.json") as file:
            file.write(json.dumps(entry).encode())
        self._entries[output.stem] = entry["shot"], entry["state"]

    def release(self, output: Path) -> None:
        """Give up the name of a file that was never made."""
        if not output.exists():
            (self._records / f"{output.stem}.json").unlink(missing_ok=True)

    def _key(self, shot: Shot) -> str:
        """Relative, so that a project can move as a whole."""
        place = shot.identity.parent.resolve() / shot.identity.name
        try:
            return Path(os.path.relpath(place, self._folder.resolve())).as_posix()
        except ValueError:  # on another drive
            return str(place)


def fingerprint(files: Iterable[Path], settings: object) -> str:
    """Changes with the settings, and with any file's name, size or time."""
    states: list[object] = [settings]
    for file in files:
        try:
            status = file.stat()
            states.append((file.name, status.st_size, status.st_mtime_ns))
        except OSError:
            states.append(None)
    return hashlib.sha256(ascii(states).encode()).hexdigest()


def _state(output: Path, sources: str) -> str:
    """By content, not time: that notices damage, and a cluster may write the same bytes again after losing a worker."""
    with reading(output), output.open("rb") as file:
        return f"{sources} {hashlib.file_digest(file, 'sha256').hexdigest()}"


def _descriptions(shot: Shot) -> list[str]:
    """Its name, alone and with what may tell it from a namesake: its folder, or its format."""
    folder = next((parent.name for parent in shot.identity.parents if parent.name != shot.name), "")
    return [file_stem(name) for name in (shot.name, f"{folder}_{shot.name}", f"{shot.name}_{shot.path.suffix[1:]}")]


def _stems(shot: Shot, wanted: Counter[str]) -> Iterator[str]:
    names = _descriptions(shot)
    yield from (name for name in names if wanted[name.casefold()] == 1)
    yield from (f"{names[0]}_{number}" for number in count(1))
