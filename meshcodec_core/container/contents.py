"""An open file: its objects, the groups that they form, and each group's surfaces."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from ..errors import DamagedFileError, warn
from ..limits import Limits
from ..tiling.meshes import Topology
from . import chunks
from .catalogue import Measured, ObjectHeader, decode_catalogue, decode_errors
from .topologies import decode_topologies


class Contents:
    """With `partial`, damage gives a warning and the best that is left, wherever something is."""

    def __init__(self, file: chunks.ChunkReader, limits: Limits, partial: bool) -> None:
        self.file, self.limits, self.partial = file, limits, partial
        self._warned: set[str] = set()

    @cached_property
    def listed(self) -> Sequence[int]:
        """The objects that are not shapes of another."""
        shapes = {shape for header in self._headers for shape in header.shapes}
        return [index for index in range(len(self._headers)) if index not in shapes]

    def header(self, index: int) -> ObjectHeader:
        return self._headers[index]

    def label(self, index: int) -> str:
        return repr(name) if (name := self.header(index).name) else f"object {index}"

    def members(self, group: int) -> Sequence[int]:
        return self._groups[group]

    def measured(self, index: int) -> Measured | None:
        """None once the file has been trimmed."""
        return self._errors[index] if self._errors else None

    def section(self, chunk: chunks.Chunk) -> str:
        """The channels after the groups' hold animated attributes."""
        return "attributes" if chunk.section == "geometry" and chunk.owner >= len(self._groups) else chunk.section

    def topologies(self, group: int) -> list[Topology]:
        headers = [self.header(index) for index in self.members(group)]
        curves = self.file.only(chunks.CURVES, group, required=False)
        return decode_topologies(self.file.only(chunks.TOPOLOGY, group), curves, headers)

    def attributes(self, group: int, topologies: Sequence[Topology]) -> list[dict[str, Any]]:
        """Keywords of `Animation` for each member."""
        if data := self.file.only(chunks.ATTRIBUTES, group, required=False):
            from ..surface.attributes import decode_attributes

            return decode_attributes(data, [topology.bare() for topology in topologies], self.limits)
        return [{} for _ in topologies]

    def without_errors(self, chunk: chunks.Chunk) -> bytes:
        """A chunk's body, less what it says of the errors."""
        return b"" if chunk.tag == chunks.ERRORS else self.file.body(chunk)

    def warn(self, loss: str) -> None:
        if loss not in self._warned:
            self._warned.add(loss)
            warn(f"{self.file.label} is damaged or cut off: {loss}")

    @cached_property
    def _headers(self) -> list[ObjectHeader]:
        with self.file.reading("its header"):
            headers = decode_catalogue(self.file.only(chunks.OBJECTS, 0), self.limits)
            for header in headers:
                header.check(self.limits)
            _check_shapes(headers)
        return headers

    @cached_property
    def _groups(self) -> dict[int, list[int]]:
        groups = defaultdict(list)
        for index, header in enumerate(self._headers):
            groups[header.group].append(index)
        with self.file.reading("its header"):
            for group, members in groups.items():
                _check_group([self._headers[index] for index in members], group < len(groups), self.limits)
        return dict(groups)

    @cached_property
    def _errors(self) -> list[Measured]:
        with self.file.reading("its header"):
            data = self.file.only(chunks.ERRORS, 0, required=False)
            return decode_errors(data, self._headers) if data else []


def _check_shapes(headers: Sequence[ObjectHeader]) -> None:
    placed = [(header, headers[shape]) for header in headers for shape in header.shapes]
    each_once = len({id(shape) for _, shape in placed}) == len(placed)
    if not each_once or any(shape.shapes or shape.frames not in (1, header.frames) for header, shape in placed):
        raise DamagedFileError("its instances and their shapes contradict each other")


def _check_group(headers: Sequence[ObjectHeader], numbered_well: bool, limits: Limits) -> None:
    corners = sum(header.corners + 2 * header.loose_edges for header in headers)
    limits.check(vertices=sum(header.vertices for header in headers), corners=corners)
    instances_alone = len(headers) == 1 or not any(header.shapes for header in headers)
    if not (numbered_well and instances_alone and len({header.frames for header in headers}) == 1):
        raise DamagedFileError("its groups contradict each other")
