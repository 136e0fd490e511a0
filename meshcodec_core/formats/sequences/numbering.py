"""Which files of a folder are the frames of one sequence, and in what order."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from ...errors import InputError, warn
from ...format_table import Holds, suffixes
from ..common import listed, reading
from ..omissions import Omissions

SUFFIXES = suffixes(Holds.FRAME)
_DIGITS = re.compile(r"([0-9]+)")


@dataclass(frozen=True)
class Sequence:
    pattern: str
    """The files' names, with # for the frame number."""
    frames: list[tuple[int, Path]]
    """Each file with its number, in order."""

    @property
    def files(self) -> list[Path]:
        return [file for _, file in self.frames]

    @property
    def name(self) -> str:
        """What the files are called, or else their folder."""
        stem = Path(self.pattern).stem.replace("#", "").strip("_-. ")
        return stem if stem.lower() not in ("", "f", "frame") else self.files[0].absolute().parent.name

    def step(self, omissions: Omissions) -> int:
        """The step between the numbers. Gaps are closed up."""
        pairs = list(pairwise(number for number, _ in self.frames))
        steps = {after - before for before, after in pairs}
        where = self.files[0].with_name(self.pattern)
        if len(pairs) > 1 and len(steps) == 1 and (step := steps.pop()) > 1:
            warn(f"{where}: there is a gap after every frame; assumed a frame step of {step}")
            return step
        if gaps := [f"{a + 1}" if b == a + 2 else f"{a + 1} to {b - 1}" for a, b in pairs if b > a + 1]:
            omissions.add([f"the gap in the numbering, with no frame {listed(gaps)}"], "the rest play back to back")
        return 1


def sequence_at(path: Path) -> Sequence:
    """The sequence that `path` stands for: its folder, any of its frames, or `name.obj` for `name_0001.obj`..."""
    if path.is_dir():
        sequence = _only_sequence(path)
    else:
        found = sequences_in(path.parent) if path.parent.is_dir() else []
        with reading(path):
            if path.exists():
                sequence = _holder(path, found) or Sequence(path.name, [(1, path)])
            elif not (frames := named_like(path)):
                raise InputError("there is no such file")
            else:
                sequence = next(each for each in found if frames[0] in each.files)
    for (number, file), (other_number, other) in pairwise(sequence.frames):
        if number == other_number:
            raise InputError(f"{file} and {other.name} are both frame {number}; move one of them away")
    return sequence


def named_like(path: Path) -> list[Path]:
    """The files that would be read as the sequence `name.obj`."""
    own = re.compile(f"{re.escape(path.stem)}_[0-9]+{re.escape(path.suffix)}", re.IGNORECASE)
    files = path.parent.iterdir() if path.parent.is_dir() else ()
    return sorted(file for file in files if own.fullmatch(file.name) and not file.is_dir())


def sequences_in(folder: Path) -> list[Sequence]:
    """A file without a number is a sequence of its own. Hidden files are no frames."""
    alike = defaultdict(list)
    with reading(folder):
        for file in sorted(folder.iterdir()):
            if file.suffix.lower() in SUFFIXES and not file.name.startswith(".") and not file.is_dir():
                alike[tuple(_DIGITS.split(file.name.casefold())[::2])].append(file)
    return _with_negative_frames([sequence for files in alike.values() for sequence in _split(files)])


def _holder(frame: Path, sequences: list[Sequence]) -> Sequence | None:
    """A disk may ignore letter case, and how accents are encoded: the frame can exist under a name that none lists."""

    def folded(name: str) -> str:
        return unicodedata.normalize("NFC", name).casefold()

    for key in str, folded:
        for sequence in sequences:
            if key(frame.name) in (key(file.name) for file in sequence.files):
                return sequence
    return None


def _only_sequence(folder: Path) -> Sequence:
    found = sequences_in(folder)
    numbered = [sequence for sequence in found if _DIGITS.search(sequence.files[0].name)]
    if not found:
        raise InputError(f"{folder} holds no OBJ or PLY files")
    if len(candidates := numbered or found) > 1:
        names = listed([f"{each.pattern} ({len(each.frames)} from {each.files[0].name})" for each in candidates])
        raise InputError(f"{folder} holds {len(candidates)} sequences: {names}; give one frame of the one you mean")
    return candidates[0]


def _split(files: list[Path]) -> Iterator[Sequence]:
    """Of names that differ only in numbers, the number with most values is the frame; the others tell takes apart."""
    numbers = [[int(digits) for digits in _DIGITS.findall(file.name)] for file in files]
    if not numbers[0]:
        yield from (Sequence(file.name, [(1, file)]) for file in files)
        return
    columns = list(zip(*numbers, strict=True))
    counter = max(reversed(range(len(columns))), key=lambda column: len(set(columns[column])))
    takes = defaultdict(list)
    for file, row in zip(files, numbers, strict=True):
        takes[(*row[:counter], *row[counter + 1 :])].append((row[counter], file))
    groups = list(takes.values())
    if len(groups) == len(files) == len(set(columns[counter])):  # a second counter, such as the time
        groups = [[frame for group in groups for frame in group]]
    for frames in groups:
        parts = _DIGITS.split(frames[0][1].name)
        parts[2 * counter + 1] = "#"
        yield Sequence("".join(parts), sorted(frames))


def _with_negative_frames(sequences: list[Sequence]) -> list[Sequence]:
    """A hyphen before the number is a minus where it follows another separator, or the frames go on with 0."""
    by_pattern = {sequence.pattern: sequence for sequence in sequences}
    for pattern in [pattern for pattern in by_pattern if "-#" in pattern]:
        plain = pattern.replace("-#", "#")
        rest = by_pattern[plain].frames if plain in by_pattern else []
        signed = rest[0][0] == 0 if rest else re.search(r"(^|[_.])-#", pattern)
        if signed and by_pattern[pattern].frames[0][0] > 0:
            negative = [(-number, file) for number, file in reversed(by_pattern.pop(pattern).frames)]
            by_pattern[plain] = Sequence(plain, negative + rest)
    return list(by_pattern.values())
