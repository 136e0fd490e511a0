"""USD stages, through Pixar's library. That is optional, so only the modules below this one import it."""

import os
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from ...animation import FrameSource
from ...errors import InputError
from ...limits import Limits

SUFFIXES = ".usd", ".usda", ".usdc", ".usdz"


def check_library(path: Path) -> None:
    """Any `pxr` will do: that of `usd-core`, or the one that Blender or another host brings."""
    os.environ.setdefault("USDC_USE_PREAD", "1")  # a memory map would keep every frame resident
    try:
        import_module("pxr.UsdSkel")
    except ImportError:
        raise InputError(
            f'{path}: USD needs Pixar\'s library, the extra "usd"; get it with `pip install usd-core`'
        ) from None


def open_objects(path: Path, limits: Limits) -> list[FrameSource]:
    check_library(path)
    from .reading.stage import read_stage

    return read_stage(path, limits)


def layers_used(path: Path) -> list[Path]:
    """The other files that the stage at `path` is composed of."""
    check_library(path)
    from .reading.stage import layer_files

    return layer_files(path)


def write(sources: Sequence[FrameSource], path: Path, overwrite: bool) -> None:
    check_library(path)
    from .writing.stage import write_stage

    write_stage(sources, path, overwrite)
