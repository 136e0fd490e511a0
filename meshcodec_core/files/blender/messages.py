"""What the two processes write to each other. Their Pythons and numpys may be of different versions."""

import pickle
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from ...disk.atomic import replacing
from ...errors import MeshCodecError


@dataclass
class Reply:
    result: Any = None
    warnings: list[str] = field(default_factory=list)
    error: MeshCodecError | None = None
    unable: str = ""
    """Why this Blender cannot do the task, though another may."""


def save(message: object, path: Path) -> None:
    with replacing(path) as file:
        _Writer(file, protocol=4).dump(message)


def load(path: Path) -> Any:
    return pickle.loads(path.read_bytes())


class _Writer(pickle.Pickler):
    """numpy and pathlib name private modules in their pickles, which other versions lack."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, np.ndarray):
            return _array, (value.tobytes(), value.dtype.str, value.shape)
        if isinstance(value, np.generic):
            return type(value.item()), (value.item(),)
        if isinstance(value, PurePath):
            return _path, (str(value),)
        return NotImplemented


def _array(data: bytes, dtype: str, shape: tuple[int, ...]) -> Any:
    return np.frombuffer(data, dtype).reshape(shape).copy()


def _path(text: str) -> Path:
    return Path(text)
