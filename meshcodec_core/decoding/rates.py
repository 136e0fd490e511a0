"""Geometry bits per vertex per frame: what `info` reports, and so what `encode` and `trim` aim at."""

from collections import Counter
from collections.abc import Sequence

from ..container.contents import Contents
from .reader import ObjectReader


def shown_counts(reader: ObjectReader) -> tuple[int, int]:
    """An object's vertices and faces. Of instances, all that they stand for."""
    copies = list(zip(reader.shape_copies(), reader.shapes, strict=True)) if reader.shapes else [(1, reader)]
    return sum(n * one.header.vertices for n, one in copies), sum(n * one.header.faces for n, one in copies)


def shown_samples(reader: ObjectReader) -> int:
    return reader.header.frames * shown_counts(reader)[0]


def rates(contents: Contents, readers: Sequence[ObjectReader]) -> list[float]:
    """A group's bytes are shared out by vertices, and instances pay for their shapes."""
    geometry: Counter[int] = Counter()
    for chunk in contents.file.chunks:
        if contents.section(chunk) == "geometry":
            geometry[chunk.owner] += chunk.length

    def rate(reader: ObjectReader) -> float:
        samples = shown_samples(reader)
        return sum(
            8 * geometry[one.header.group] * one.header.vertices / (one.group.starts[-1] * samples)
            for one in (reader, *reader.shapes)
        )

    return list(map(rate, readers))
