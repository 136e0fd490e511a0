"""Planned groups in, all the chunks of a file out."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import SpooledTemporaryFile, TemporaryDirectory
from typing import IO

from ..container import chunks
from ..container.catalogue import Measured, ObjectHeader, encode_catalogue, encode_errors
from ..container.contents import Contents
from ..container.notes import ATTRIBUTE_ERROR, notes_of
from ..cores.crew import current_crew
from ..decoding.opening import open_contents
from ..limits import NO_LIMITS
from . import ranks
from .attribute_writer import AttributeWriter
from .bounds import Bounds, Precision
from .group_writer import GroupWriter
from .instance_writer import write_instances
from .planning import Planned
from .progress import Progress
from .request import Request
from .subjects import Subject
from .surfaces import surface_task
from .tiles.budgets import budgets_for
from .tiles.job import MARGIN
from .tiles.scheduling import fit_tiles
from .tiles.writer import Channel

_SPOOL_BYTES = 64 << 20  # more compressed data than this waits in a temporary file
_UNMEASURED = Measured(0, 0, 0, 0, 0)


class Draft:
    """A whole file, not yet written out."""

    def __init__(self) -> None:
        self._spool = SpooledTemporaryFile(_SPOOL_BYTES)  # noqa: SIM115
        self.file = chunks.ChunkWriter(self._spool)
        self.errors: dict[int, Measured] = {}
        """By each subject's index."""
        self.given_up: list[int] = []
        """The subjects whose limits on normals a tile found out of reach."""

    @contextmanager
    def opened(self) -> Iterator[Contents]:
        """As a reader would see it."""
        if self.file.size <= _SPOOL_BYTES:
            self.file.write(data := io.BytesIO())
            yield open_contents(data.getvalue(), NO_LIMITS)
            return
        with TemporaryDirectory() as folder:
            with (path := Path(folder, "draft")).open("wb") as out:
                self.file.write(out)
            yield open_contents(path, NO_LIMITS)

    def __del__(self) -> None:
        self._spool.close()


class Assembler:
    """Codes the surfaces once, beside the first tiles, and the rest for each draft."""

    def __init__(self, plan: Sequence[Planned], request: Request, progress: Progress) -> None:
        self.plan, self._request, self._progress = plan, request, progress
        channels = {member: channel for channel, one in enumerate(plan) for member in one.group.members}
        self.subjects = sorted(channels, key=lambda subject: subject.index)
        self._headers = [_header(subject, channels[subject], request.codec.name) for subject in self.subjects]
        self._crew = current_crew()
        self._surfaces = [
            self._crew.start(surface_task(one.group, [self._headers[member.index] for member in one.group.members]))
            for one in plan
        ]

    def draft(self, precision: Precision, budgeted: bool = False, measures_normals: bool = True) -> Draft:
        """To `precision`; or if `budgeted`, to the request's own target, which is then not a bound."""
        draft, request, tick = Draft(), self._request, self._progress.tick
        file, errors = draft.file, draft.errors
        writers = [
            GroupWriter(file, channel, one.group, one.rigidity, precision, request, measures_normals)
            for channel, one in enumerate(self.plan)
            if not one.group.members[0].shapes
        ]
        attributes = self._write_catalogue(file, writers, precision.bounds)
        if budgeted:  # the positions get what all else leaves
            fit_tiles(attributes, request.executor, self._progress.uncounted())
            self._write_surfaces(file)
            self._write_within_budgets(file, writers)
        else:
            fit_tiles([*attributes, *((one.tiles, one.goal) for one in writers)], request.executor, self._progress)
        for writer in writers:
            draft.given_up += [writer.group.members[place].index for place in writer.tiles.given_up]
            errors.update(zip((member.index for member in writer.group.members), writer.finish(tick), strict=True))
        for subject in (one for one in self.subjects if one.shapes):
            channel, shapes = self._headers[subject.index].group, [errors[shape.index] for shape in subject.shapes]
            slips, degrees = [one.max_error for one in shapes], max(one.normal_error or 0.0 for one in shapes)
            measured = write_instances(file, channel, subject, precision, slips, request.clip_frames, tick)
            errors[subject.index] = replace(measured, normal_error=degrees)
        if not budgeted:
            self._write_surfaces(file)
        return draft

    def finish(self, draft: Draft, out: IO[bytes]) -> None:
        measured = [_from_the_source(draft.errors[subject.index], subject) for subject in self.subjects]
        draft.file.add(chunks.ERRORS, encode_errors(measured, self._headers), 0, rank=ranks.HEADER)
        draft.file.write(out)

    def size(self, file: chunks.ChunkWriter) -> int:
        """With the errors, which come last."""
        errors = len(encode_errors([_UNMEASURED] * len(self._headers), self._headers))
        return file.size + errors + len(chunks.Chunk(chunks.ERRORS, 0, 0, errors, 0).entry())

    def _write_surfaces(self, file: chunks.ChunkWriter) -> None:
        for channel, ticket in enumerate(self._surfaces):
            for tag, body in self._crew.result(ticket, self._progress.tick).items():
                file.add(tag, body, channel, rank=ranks.SURFACE)

    def _write_catalogue(
        self, file: chunks.ChunkWriter, writers: Sequence[GroupWriter], bounds: Bounds
    ) -> list[Channel]:
        """With the animated attributes, since it says where those are. Gives their tiles, yet to be fitted."""
        request = self._request
        mounted = {
            member for one in writers for member, is_so in zip(one.group.members, one.mounted, strict=True) if is_so
        }
        attributes, headers = AttributeWriter(file, len(self.plan), request, self._progress.tick), []
        for subject, header in zip(self.subjects, self._headers, strict=True):
            moving = attributes.write(subject, float(bounds[subject.index].min()), subject in mounted)
            notes = notes_of(subject.source)
            if moving and request.attribute_error != ATTRIBUTE_ERROR:
                notes["attribute_error"] = request.attribute_error
            headers.append(replace(header, moving=moving, notes=notes))
        file.add(chunks.OBJECTS, encode_catalogue(headers), 0, rank=ranks.HEADER)
        return attributes.unfitted

    def _write_within_budgets(self, file: chunks.ChunkWriter, writers: Sequence[GroupWriter]) -> None:
        request = self._request
        budgets = budgets_for(request.target, writers, self.size(file))
        goals = [(writer.tiles, budget.goal) for writer, budget in zip(writers, budgets, strict=True)]
        fit_tiles(goals, request.executor, self._progress, [budget.record for budget in budgets])
        for writer, budget in zip(writers, budgets, strict=True):
            name = writer.group.members[0].source.first.name
            budget.check(request.codec.name + f" on {name!r}" * bool(name and request.target.kind != "size"))


def _from_the_source(measured: Measured, subject: Subject) -> Measured:
    """With what reading the source as float32 has added, where that is more than decoders differ by anyway."""
    rounding = subject.source.rounding.distance
    return replace(measured, max_error=measured.max_error + rounding * (rounding > MARGIN * measured.max_error))


def _header(subject: Subject, group: int, codec: str) -> ObjectHeader:
    first = subject.source.first
    counts = (
        subject.source.frame_count,
        first.vertex_count,
        len(first.faces),
        len(first.faces.corners),
        len(first.loose_edges),
    )
    timing = first.fps, first.frame_start, first.frame_step, first.unit_scale, first.up_axis
    shapes = tuple(shape.index for shape in subject.shapes)
    return ObjectHeader(first.name, codec, *counts, *timing, group, first.kind, len(first.curve_sizes), shapes)
