"""Objects in one stage. It is built as a .usdc file in a scratch folder, and only the finished file is put in place."""

import shutil
import struct
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import IO, Any, BinaryIO

from pxr import Sdf, UsdGeom

from ....animation import Animation, FrameSource
from ....animation.attributes import VISIBLE
from ....disk.atomic import replacing
from ....errors import InputError, OutputError
from ...losses import say_lost
from ..conventions import OWN, identifier, library_errors, set_note
from .geometry import write_geometry
from .instances import write_instances
from .layer import Layer
from .looks import Looks

_ALIGNMENT = 64  # of the data in a .usdz file
_HEADER_BYTES = 34  # before a member's data, beside its name and the padding itself
_PADDING_FIELD = 0x1986  # the id that Pixar's packer gives it
_LARGEST_PACKAGE = 2_000_000_000  # beyond 2 GiB `zipfile` needs Zip64, which the library does not read


def write_stage(sources: Sequence[FrameSource], path: Path, overwrite: bool) -> None:
    if len({one.first.unit_scale for one in sources}) > 1 or len(_up_axes(sources)) > 1:
        raise InputError(f"{path}: a stage has one unit and up axis, and these objects differ; write them one by one")
    with (
        replacing(path, overwrite) as file,
        tempfile.TemporaryDirectory(prefix="meshcodec-", ignore_cleanup_errors=True) as scratch,
        library_errors(lambda cause: OutputError(f"cannot write {path}: {cause}")),
    ):
        crate = Path(scratch, f"{identifier(path.stem)[:40]}.usdc")
        losses = _build(sources, crate)
        _deliver(crate, path.suffix.lower(), file)
    say_lost("USD", losses)


def _up_axes(sources: Sequence[FrameSource]) -> set[str]:
    """An object that states none goes with any."""
    return {one.first.up_axis for one in sources if one.first.up_axis}


def _build(sources: Sequence[FrameSource], crate: Path) -> list[str]:
    """Returns what was left out."""
    layer = Layer(crate, sources[0].first.fps)
    _describe(layer, sources)
    groups = _Groups(layer, [source.first for source in sources])
    looks = Looks(layer, groups.root)
    for source in sources:
        write = write_instances if source.first.kind == "INSTANCES" else write_geometry
        prim = write(layer, looks, *groups.place_of(source.first), source)
        if VISIBLE in source.first.attributes:
            layer.put_visibility(prim, source, source.read_attribute(VISIBLE, 0, source.frame_count)[:, 0])
        if source.first.collections:
            layer.losses["the collections"] = None
    layer.save()
    return list(layer.losses)


def _describe(layer: Layer, sources: Sequence[FrameSource]) -> None:
    stage, first = layer.stage, sources[0].first
    stage.SetFramesPerSecond(first.fps)
    stage.SetTimeCodesPerSecond(first.fps)
    stage.SetStartTimeCode(min(layer.code(one, 0) for one in sources))
    stage.SetEndTimeCode(max(layer.code(one, one.frame_count - 1) for one in sources))
    UsdGeom.SetStageMetersPerUnit(stage, first.unit_scale)
    UsdGeom.SetStageUpAxis(stage, next(iter(_up_axes(sources)), UsdGeom.Tokens.y))
    if (step := min(one.first.frame_step * first.fps / one.first.fps for one in sources)) != 1:
        stage.GetRootLayer().customLayerData = {OWN: {"frame_step": step}}


def _deliver(crate: Path, suffix: str, file: BinaryIO) -> None:
    """A .usd file is a .usdc file by another name."""
    finished = crate.with_suffix(".usda") if suffix == ".usda" else crate
    if finished != crate and not Sdf.Layer.FindOrOpen(str(crate)).Export(str(finished)):
        raise OSError("the library could not turn the stage into text")
    with finished.open("rb") as data, _package(file, crate) if suffix == ".usdz" else nullcontext(file) as out:
        shutil.copyfileobj(data, out)


@contextmanager
def _package(file: BinaryIO, layer: Path) -> Iterator[IO[bytes]]:
    """A zip of one stored, aligned member. The library's own packer would hold all of it in memory."""
    if layer.stat().st_size > _LARGEST_PACKAGE:
        raise OSError("it is too large for a .usdz file; write a .usdc")
    member, padding = zipfile.ZipInfo(layer.name), -(_HEADER_BYTES + len(layer.name)) % _ALIGNMENT
    member.extra = struct.pack("<HH", _PADDING_FIELD, padding) + bytes(padding)
    with zipfile.ZipFile(file, "w") as package, package.open(member, "w") as out:
        yield out


class _Groups:
    """The parents, as transforms that do nothing, under one root that other stages can refer to."""

    def __init__(self, layer: Layer, objects: Sequence[Animation]) -> None:
        self._layer = layer
        self._parents = {
            (one.name, *one.parents)[depth:] for one in objects for depth in range(1, len(one.parents) + 1)
        }
        tops = {self._lineage(one)[-1:] for one in objects}
        top = tops.pop() if len(tops) == 1 else ()
        self.root = layer.define(layer.stage.GetPseudoRoot(), top[0] if top else "Root", "Xform")
        if not top:
            set_note(self.root, "added", True)
        layer.stage.SetDefaultPrim(self.root)
        self._prims: dict[tuple[str, ...], Any] = {top: self.root}

    def place_of(self, one: Animation) -> tuple[Any, str]:
        """The prim that an object goes under, and its name there."""
        name = one.name.removeprefix("".join(f"{parent}/" for parent in reversed(one.parents)))
        return self._group(self._lineage(one)), name or "Object"

    def _lineage(self, one: Animation) -> tuple[str, ...]:
        """Geometry must not hold geometry, so an object stands beside its children, in a group of its name."""
        return (one.name, *one.parents) if (one.name, *one.parents) in self._parents else one.parents

    def _group(self, names: tuple[str, ...]) -> Any:
        if names not in self._prims:
            self._prims[names] = self._layer.define(self._group(names[1:]), names[0], "Xform")
        return self._prims[names]
