"""An open file of version 1, in the terms of version 2: each object is a group of its own."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..container import chunks
from ..container.catalogue import Measured, ObjectHeader
from ..container.contents import Contents
from ..errors import DamagedFileError
from ..tiling.meshes import Topology
from .attributes import decode_attributes
from .header import decode_header, without_errors
from .topology import decode_topology


class Version1Contents(Contents):
    """Each header is a chunk of its own, so one that is damaged costs only its object."""

    @cached_property
    def listed(self) -> Sequence[int]:
        count = sum(chunk.tag == chunks.OBJECTS for chunk in self.file.chunks)
        self.limits.check(objects=count)
        if not count or any(chunk.owner >= count for chunk in self.file.chunks):
            raise DamagedFileError(f"{self.file.label} is damaged in its header: an object is missing")
        return range(count)

    def header(self, index: int) -> ObjectHeader:
        return self._described(index)[0]

    def members(self, group: int) -> Sequence[int]:
        return [group]

    def measured(self, index: int) -> Measured | None:
        return self._described(index)[1]

    def section(self, chunk: chunks.Chunk) -> str:
        return chunk.section

    def topologies(self, group: int) -> list[Topology]:
        header, data = self.header(group), self.file.only(chunks.TOPOLOGY, group)
        faces, loose_edges = decode_topology(data, header.vertices, header.faces, header.corners, header.loose_edges)
        return [Topology(header.vertices, faces, loose_edges, np.zeros(0, np.int32))]

    def attributes(self, group: int, topologies: Sequence[Topology]) -> list[dict[str, Any]]:
        data, (topology,) = self.file.only(chunks.ATTRIBUTES, group, required=False), topologies
        return [decode_attributes(data, topology.vertex_count, topology.faces, self.limits) if data else {}]

    def without_errors(self, chunk: chunks.Chunk) -> bytes:
        body = self.file.body(chunk)
        return without_errors(body) if chunk.tag == chunks.OBJECTS else body

    def _described(self, index: int) -> tuple[ObjectHeader, Measured | None]:
        with self.file.reading(f"the header of object {index}"):
            header, measured = decode_header(self.file.only(chunks.OBJECTS, index), index)
            header.check(self.limits)
        return header, measured
