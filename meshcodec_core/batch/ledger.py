"""What a batch's folder remembers: which shot each file belongs to, and what it was last made from."""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path

from ..decoding.inspection import info
from ..disk.atomic import replacing
from ..disk.outputs import file_stem, make_folder
from ..disk.ownership import digest, spare_name
from ..errors import DamagedFileError, MeshCodecError, OutputError, warn
from ..formats.common import reading
from .shots import Shot

_RUNNING, _FAILED = "running", "failed"  # in a state, in place of the fingerprint of the sources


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
                    self._entries[record.stem] = str(entry["shot"]), str(entry["state"]) or _RUNNING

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

    def is_current(self, output: Path, sources: str) -> bool:
        state = self._state_of(output)
        return state.startswith(sources) and state == _state(output, sources)

    def claim(self, shot: Shot, output: Path, force: bool) -> None:
        """Make `output` the shot's to write, or refuse if that would cost a file that no batch made."""
        state = self._state_of(output)
        if output.exists() and not force and not self._wrote(output):
            if not state or _is_whole(output):
                raise OutputError(f"{output} exists, and is not as a batch left it; add --force to replace it")
            _set_aside(output)
        self._store(self._key(shot), output, _state(output, _RUNNING) if output.exists() else _RUNNING)

    def record(self, shot: Shot, output: Path, sources: str) -> None:
        """Note that `output` was made from `sources`."""
        self._store(self._key(shot), output, _state(output, sources))

    def release(self, output: Path) -> None:
        """After a failure: an earlier file is still the shot's, and otherwise the name is given up."""
        shot, state = self._entries[output.stem]
        if earlier := state.removeprefix(_RUNNING):
            self._store(shot, output, _FAILED + earlier)
        else:
            (self._records / f"{output.stem}.json").unlink(missing_ok=True)

    def _wrote(self, output: Path) -> bool:
        """A job can finish after its batch was killed, and then nobody has noted its bytes."""
        state = self._state_of(output)
        sources = state.partition(" ")[0]
        return bool(state) and (state == _state(output, sources) or (sources == _RUNNING and _is_whole(output)))

    def _state_of(self, output: Path) -> str:
        return self._entries[output.stem][1] if output.stem in self._entries else ""

    def _store(self, shot: str, output: Path, state: str) -> None:
        with replacing(self._records / f"{output.stem}.json") as file:
            file.write(json.dumps({"shot": shot, "state": state}).encode())
        self._entries[output.stem] = shot, state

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
    with reading(output):
        return f"{sources} {digest(output)}"


def _is_whole(output: Path) -> bool:
    try:
        info(output)
    except MeshCodecError as error:
        return not isinstance(error, DamagedFileError)
    return True


def _set_aside(output: Path) -> None:
    """A damaged file of ours cannot be told from a stranger's."""
    aside = spare_name(output.with_name(f"{output.name}.damaged"))
    with reading(output):
        output.rename(aside)
    warn(f"{output} is damaged, so it is made again; what was there is now {aside.name}")


def _descriptions(shot: Shot) -> list[str]:
    """Its name, alone and with what may tell it from a namesake: its folder, or its format."""
    folder = next((parent.name for parent in shot.identity.parents if parent.name != shot.name), "")
    return [file_stem(name) for name in (shot.name, f"{folder}_{shot.name}", f"{shot.name}_{shot.path.suffix[1:]}")]


def _stems(shot: Shot, wanted: Counter[str]) -> Iterator[str]:
    names = _descriptions(shot)
    yield from (name for name in names if wanted[name.casefold()] == 1)
    yield from (f"{names[0]}_{number}" for number in count(1))
