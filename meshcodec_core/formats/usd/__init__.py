"""USD stages, through Pixar's library. That is optional, so only the modules below this one import it."""

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from ...animation import FrameSource
from ...animation.choosing import all_chosen
from ...errors import InputError
from ...limits import Limits
from ..common import AnyPath


def open_objects(path: Path, limits: Limits, blender: AnyPath | None, names: Sequence[str]) -> list[FrameSource]:
    _check_library(path)
    from .reading.stage import read_stage

    return all_chosen(read_stage(path, limits), names, path)


def side_files(path: Path) -> list[Path]:
    """The other files that the stage at `path` is composed of."""
    _check_library(path)
    from .reading.stage import layer_files

    return layer_files(path)


def write(sources: Sequence[FrameSource], path: Path, overwrite: bool, blender: AnyPath | None) -> None:
    _check_library(path)
    from .writing.stage import write_stage

    write_stage(sources, path, overwrite)


def _check_library(path: Path) -> None:
    """Any `pxr` will do: that of `usd-core`, or the one that Blender or another host brings."""
    os.environ.setdefault("USDC_USE_PREAD", "1")  # a memory map would keep every frame resident
    try:
        import_module("pxr.UsdSkel")
    except ImportError:
        raise InputError(
            f'{path}: USD needs Pixar\'s library, the extra "usd"; get it with `pip install usd-core`'
        ) from None
