"""Every uncompressed file format, and what the rest of MeshCodec needs to know of it. No numpy, for `--help`'s sake.

A format's module is loaded when a file of it is met. What it must offer follows from what a file holds:

OBJECT  open_frames(path, limits) -> FrameSource
        create(file, source) -> a context that gives an `Append`
FRAME   parse(path, data, limits) -> MeshFile
        frame_files(source, comment, library_name, style) -> FrameFiles, and the bytes of a material library
SCENE   open_objects(path, limits, blender, names) -> list[FrameSource]
        write(sources, path, overwrite, blender)

Any may add `side_files(path)`, the other files that one draws on, and `states_unit(path)` if only some files do.
"""

import os
from enum import Enum, auto
from importlib import import_module
from pathlib import PurePath
from types import ModuleType
from typing import NamedTuple


class Holds(Enum):
    """What one file holds."""

    OBJECT = auto()
    FRAME = auto()
    """Of one object. Numbered files make a sequence."""
    SCENE = auto()


class Format(NamedTuple):
    label: str
    suffixes: tuple[str, ...]
    holds: Holds
    module_name: str
    """Within `meshcodec_core`."""
    is_written: bool = True
    has_faces: bool = True
    has_instances: bool = False
    has_fps: bool = False
    has_unit: bool = False
    styles: tuple[str, ...] = ()
    """The values of `sequence_format` that choose it. The first is its default."""

    @property
    def module(self) -> ModuleType:
        return import_module(f".{self.module_name}", __package__)


FORMATS = (
    Format("npz", (".npz",), Holds.OBJECT, "formats.npz", has_instances=True, has_fps=True, has_unit=True),
    Format("PC2", (".pc2",), Holds.OBJECT, "formats.point_caches.pc2", has_faces=False),
    Format("MDD", (".mdd",), Holds.OBJECT, "formats.point_caches.mdd", has_faces=False, has_fps=True),
    Format("OBJ", (".obj",), Holds.FRAME, "formats.obj", styles=("obj",)),
    Format("PLY", (".ply",), Holds.FRAME, "formats.ply", styles=("ply", "ply-ascii")),
    Format(
        "USD",
        (".usd", ".usda", ".usdc", ".usdz"),
        Holds.SCENE,
        "formats.usd",
        has_instances=True,
        has_fps=True,
        has_unit=True,
    ),
    Format("Blender's Alembic", (".abc",), Holds.SCENE, "files.blender", has_fps=True),
    Format("FBX", (".fbx",), Holds.SCENE, "files.blender", has_fps=True, has_unit=True),
    Format("glTF", (".glb",), Holds.SCENE, "files.blender", has_fps=True, has_unit=True),
    Format("glTF", (".gltf",), Holds.SCENE, "files.blender", is_written=False, has_fps=True, has_unit=True),
    Format("Blender", (".blend",), Holds.SCENE, "files.blender", is_written=False, has_fps=True, has_unit=True),
)
BY_SUFFIX = {suffix: one for one in FORMATS for suffix in one.suffixes}
BY_STYLE = {style: one for one in FORMATS for style in one.styles}
DEFAULT_STYLE = "obj"


def format_of(path: str | os.PathLike[str]) -> Format | None:
    """By the name alone."""
    return BY_SUFFIX.get(PurePath(path).suffix.lower())


def suffixes(*holding: Holds, written: bool = False) -> tuple[str, ...]:
    """Those of the formats `holding` any of these, or of all; with `written`, only of those that can be."""
    chosen = (one for one in FORMATS if one.holds in (holding or Holds) and (one.is_written or not written))
    return tuple(suffix for one in chosen for suffix in one.suffixes)


def suffix_text(*holding: Holds, written: bool = False) -> str:
    """`suffixes` for a message: ".npz, .pc2 or .mdd"."""
    *others, last = suffixes(*holding, written=written)
    return f"{', '.join(others)} or {last}" if others else last
