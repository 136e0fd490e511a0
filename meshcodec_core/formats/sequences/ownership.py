"""Which of the files that bear a sequence's name were written as its frames, and so may be replaced."""

from pathlib import Path

from ...disk.ownership import in_the_way
from ..mesh_files.comment import commented_numbers
from .numbering import named_like

LEAST_DIGITS = 4


def library_of(path: Path) -> Path:
    """The MTL file of what is saved as `name.obj`. Other programs' exports already take `name.mtl`."""
    return path.with_name(f"{path.stem}_materials.mtl")


def files_at(path: Path) -> list[Path]:
    """All that a sequence saved as `name.obj` would replace or be mixed with, whoever wrote it."""
    library = library_of(path)
    return named_like(path) + [library] * (path.suffix.lower() == ".obj" and is_own_library(library))


def own_files(path: Path) -> list[Path]:
    """`files_at`, or an error if any of them is not ours."""
    files = files_at(path)
    for file in files:
        if file != library_of(path) and not _is_own_frame(file, path, len(files)):
            raise in_the_way(file)
    return files


def is_own_library(library: Path) -> bool:
    return commented_numbers(library, 0) is not None


def _is_own_frame(file: Path, path: Path, beside: int) -> bool:
    """A copy of one of ours under another number is the user's, and so is a frame of `NAME.obj`."""
    digits = file.stem.rpartition("_")[2]
    as_written = path.with_stem(f"{path.stem}_{digits}")
    numbers = commented_numbers(file, beside) or ()
    return len(digits) >= LEAST_DIGITS and int(digits) in numbers and as_written.exists() and as_written.samefile(file)
