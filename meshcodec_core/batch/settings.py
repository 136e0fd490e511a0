"""A batch's settings, checked once and turned into each shot's command line."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .. import formats
from ..animation.checks import as_names
from ..codecs import DEFAULT_CODEC, codec_named
from ..container.notes import ATTRIBUTE_ERROR
from ..encoding.lengths import metres
from ..encoding.target import Target
from ..errors import InputError
from ..formats.common import AnyPath
from ..limits import Limits
from .jobs import Job
from .ledger import fingerprint
from .shots import Shot


class Settings:
    def __init__(
        self,
        keywords: dict[str, Any],
        mesh: AnyPath | None,
        blender: AnyPath | None,
        objects: Sequence[str],
        limits: Limits,
    ) -> None:
        given = {name: value for name, value in keywords.items() if value is not None}
        patterns = given.pop("skip_attributes", ())
        skipped = [patterns] if isinstance(patterns, str) else as_names(patterns, "skip_attributes")
        delivery = bool(given.pop("delivery", False))
        self._flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
        self._flags += [f"--skip-attribute={pattern}" for pattern in skipped] + ["--delivery"] * delivery
        self._meaning = _meaning(given), sorted(set(skipped)), delivery
        self._mesh, self._blender, self._objects, self._limits = mesh, blender, list(objects), limits

    def files(self, shot: Shot) -> list[Path]:
        """All that the shot's job reads."""
        mesh = self._mesh_of(shot)
        return formats.with_side_files([shot.files, *([] if mesh is None else [formats.mesh_files(mesh)])])

    def fingerprint(self, shot: Shot) -> str:
        """Changes when the shot's file would. A default that is spelled out is no change."""
        return fingerprint(self.files(shot), (self._meaning, self._objects if _is_blend(shot) else None))

    def check(self, shot: Shot) -> None:
        """Refuse a shot whose job could not start."""
        if shot.failure:
            raise InputError(shot.failure)
        if _is_blend(shot):
            self._program(shot)

    def job(self, shot: Shot, output: Path, may_replace: bool, shares_machine: bool) -> Job:
        flags = list(self._flags)
        if _is_blend(shot):
            flags += [f"--object={name}" for name in self._objects]
        else:
            flags += [f"--limit={name}={value}" for name, value in asdict(self._limits).items()]
        if (mesh := self._mesh_of(shot)) is not None:
            flags.append(f"--mesh={Path(mesh).absolute()}")
        program = self._program(shot) if _is_blend(shot) else None
        return Job(
            str(shot.path.absolute()), str(output.absolute()), may_replace, (*flags, "--json"), program, shares_machine
        )

    def _mesh_of(self, shot: Shot) -> AnyPath | None:
        return self._mesh if formats.is_point_cache(shot.path) else None

    def _program(self, shot: Shot) -> str:
        """A bare name is left for the worker to find on its own PATH."""
        if self._blender is None:
            raise InputError(f"{shot.path} needs --blender PATH, a Blender with the extension")
        if not shot.path.is_file():
            raise InputError(f"cannot read {shot.path}: there is no such file")
        program = os.fspath(self._blender)
        return program if program == Path(program).name else str(Path(program).absolute())


def _meaning(keywords: dict[str, Any]) -> tuple[object, ...]:
    """Checks the keywords, and gives the same for all that make the same file."""
    given = dict(keywords)
    codec = codec_named(given.pop("codec", DEFAULT_CODEC))
    length = metres(given.get("max_error"))
    targets = [given.pop(kind, None) for kind in ("max_error", "kg_error", "rate", "size")]
    target = Target.of(length or targets[0], *targets[1:]), "metres" if length else "units"
    general = given.pop("clip_frames", None), given.pop("attribute_error", ATTRIBUTE_ERROR)
    return target, codec.name, codec.revision, general, asdict(codec.configured(**given))


def _is_blend(shot: Shot) -> bool:
    return shot.path.suffix.lower() == ".blend"
