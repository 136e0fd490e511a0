"""A stage that is being written: its prims' names, its time codes, and the values that wait to be saved."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pxr import Gf, Usd, UsdGeom

from ....animation import FrameSource
from ....animation.source import Read, block_spans
from ..conventions import identifier, set_note

_UNSAVED_BYTES = 1 << 25  # a .usdc file holds what was saved, and memory only the rest


class Layer:
    def __init__(self, path: Path, fps: float) -> None:
        self.stage, self._fps = Usd.Stage.CreateNew(str(path)), fps
        self.losses: dict[str, None] = {}
        self._unsaved = 0
        self._namesakes = Counter[tuple[Any, str]]()

    def define(self, parent: Any, name: str, kind: str) -> Any:
        """A new child, whose name is as near to `name` as is valid and free."""
        stem = free = identifier(name)
        while parent.GetChild(free):
            self._namesakes[parent.GetPath(), stem] += 1
            free = f"{stem}_{self._namesakes[parent.GetPath(), stem] + 1}"
        prim = self.stage.DefinePrim(parent.GetPath().AppendChild(free), kind)
        if free != name:
            set_note(prim, "name", name)
        return prim

    def code(self, source: FrameSource, index: int) -> float:
        first = source.first
        return (first.frame_start + index * first.frame_step) * (self._fps / first.fps)

    def samples(self, source: FrameSource, read: Read, animated: bool = True) -> Iterator[tuple[Any, NDArray[Any]]]:
        """Each frame's time code and values. What is not `animated` has one value, which holds for all time."""
        if not animated or source.frame_count == 1:
            yield Usd.TimeCode.Default(), read(0, 1)[0]
            return
        for start, stop in block_spans(source.frame_count, 4 * source.first.vertex_count):
            for index, values in enumerate(read(start, stop), start):
                yield self.code(source, index), values

    def put(self, attribute: Any, values: NDArray[Any], code: Any) -> None:
        """`values` has an axis of elements, and USD's order within each."""
        array = attribute.GetTypeName().arrayType.type.pythonClass.FromNumpy(np.ascontiguousarray(values))
        attribute.Set(array if attribute.GetTypeName().isArray else array[0], code)
        self._unsaved += values.nbytes
        if self._unsaved > _UNSAVED_BYTES:
            self.save()

    def put_transforms(self, prim: Any, source: FrameSource, matrices: NDArray[Any]) -> None:
        """`matrices` (1 or frames, 4, 4), rows first."""
        if (matrices != np.eye(4)).any():
            operation, moves = UsdGeom.Xformable(prim).AddTransformOp(), (matrices != matrices[0]).any()
            for code, matrix in self.samples(source, lambda start, stop: matrices[start:stop], moves):
                operation.Set(Gf.Matrix4d(matrix.T.tolist()), code)

    def put_visibility(self, prim: Any, source: FrameSource, shown: NDArray[Any]) -> None:
        """`shown` (frames,)"""
        if shown.all():
            return
        switch = UsdGeom.Imageable(prim).CreateVisibilityAttr()
        for index in np.flatnonzero(np.diff(shown, prepend=~shown[0])).tolist():
            code = self.code(source, index) if shown.any() else Usd.TimeCode.Default()
            switch.Set(UsdGeom.Tokens.inherited if shown[index] else UsdGeom.Tokens.invisible, code)

    def save(self) -> None:
        self.stage.GetRootLayer().Save()
        self._unsaved = 0
