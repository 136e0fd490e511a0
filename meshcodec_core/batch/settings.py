"""A batch's settings, checked once and turned into each shot's command line."""

import os
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .. import formats
from ..codecs import DEFAULT_CODEC, codec_named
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
        self._flags = [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]
        codec, clip_frames = codec_named(given.pop("codec", DEFAULT_CODEC)), given.pop("clip_frames", None)
        target = Target.of(*(given.pop(kind, None) for kind in ("max_error", "kg_error", "rate", "size")))
        self._meaning = target, codec.name, codec.revision, asdict(codec.configured(**given)), clip_frames
        self._mesh, self._blender, self._objects, self._limits = mesh, blender, list(objects), limits

    def files(self, shot: Shot) -> list[Path]:
        """All that the shot's job reads."""
        mesh = self._mesh_of(shot)
        return [*shot.files, *([] if mesh is None else formats.mesh_files(mesh))]

    def fingerprint(self, shot: Shot) -> str:
        """Changes when the shot's file would. A default that is spelled out is no change."""
        return fingerprint(self.files(shot), (self._meaning, self._objects if _is_blend(shot) else None))

    def job(self, shot: Shot, output: Path, shares_machine: bool) -> Job:
        if shot.failure:
            raise InputError(shot.failure)
        flags = ["-o", str(output.absolute()), "--force", *self._flags]
        if _is_blend(shot):
            flags += [f"--object={name}" for name in self._objects]
        else:
            flags += [f"--limit={name}={value}" for name, value in asdict(self._limits).items()]
        if (mesh := self._mesh_of(shot)) is not None:
            flags.append(f"--mesh={Path(mesh).absolute()}")
        program = self._program(shot) if _is_blend(shot) else None
        return Job(str(shot.path.absolute()), (*flags, "--json"), program, shares_machine)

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


def _is_blend(shot: Shot) -> bool:
    return shot.path.suffix.lower() == ".blend"
