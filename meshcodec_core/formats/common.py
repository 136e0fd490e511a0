"""What the readers and writers of all formats share."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeAlias

from ..arrays import Floats
from ..errors import InputError, LimitError

AnyPath: TypeAlias = str | os.PathLike[str]
Append: TypeAlias = Callable[[Floats], object]
"""Writes the next frames, (frames, vertices, 3)."""

_LISTED = 6


def listed(items: Sequence[str]) -> str:
    return ", ".join(items[:_LISTED]) + (f" and {len(items) - _LISTED} more" if len(items) > _LISTED else "")


@contextmanager
def reading(path: AnyPath) -> Iterator[None]:
    """Whatever goes wrong in the block becomes one error that names `path`."""
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
