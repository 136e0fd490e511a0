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
from ..encoding.target import Target, metres
from ..errors import InputError
from ..files import scenes
from ..files.blender.program import host_program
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
        self._mesh, self._blender, self._objects, self._limits = mesh, blender or host_program(), list(objects), limits

    def files(self, shot: Shot) -> list[Path]:
        """All that the shot's job reads."""
        mesh = self._mesh_of(shot)
        own = formats.with_side_files([shot.files, *([] if mesh is None else [formats.mesh_files(mesh)])])
        return own + scenes.side_files(shot.path)

    def fingerprint(self, shot: Shot) -> str:
        """Changes when the shot's file would. A default that is spelled out is no change."""
        return fingerprint(self.files(shot), (self._meaning, self._objects_of(shot)))

    def check(self, shot: Shot) -> None:
        """Refuse a shot whose job could not start."""
        if shot.failure:
            raise InputError(shot.failure)

    def job(self, shot: Shot, output: Path, may_replace: bool) -> Job:
        flags = [*self._flags, *(f"--limit={name}={value}" for name, value in asdict(self._limits).items())]
        flags += [f"--object={name}" for name in self._objects_of(shot) or ()]
        if (mesh := self._mesh_of(shot)) is not None:
            flags.append(f"--mesh={Path(mesh).absolute()}")
        if self._blender is not None:
            flags.append(f"--blender={_program(os.fspath(self._blender))}")
        return Job(str(shot.path.absolute()), str(output.absolute()), may_replace, (*flags, "--json"))

    def _objects_of(self, shot: Shot) -> list[str] | None:
        return self._objects if scenes.is_scene(shot.path) else None

    def _mesh_of(self, shot: Shot) -> AnyPath | None:
        return self._mesh if formats.is_point_cache(shot.path) else None


def _program(name: str) -> str:
    """A bare name is left for the worker to find on its own PATH."""
    return name if name == Path(name).name else str(Path(name).absolute())


def _meaning(keywords: dict[str, Any]) -> tuple[object, ...]:
    """Checks the keywords, and gives the same for all that make the same file."""
    given = dict(keywords)
    codec = codec_named(given.pop("codec", DEFAULT_CODEC))
    length = metres(given.get("max_error"))
    targets = [given.pop(kind, None) for kind in ("max_error", "kg_error", "rate", "size", "preset", "normal_error")]
    target, group = Target.of(length or targets[0], *targets[1:]), given.pop("vertex_group", None) or None
    target.check_group(group)
    if target.each is not None:
        raise InputError("a bound for each vertex fits only one shot; give a batch a vertex_group")
    general = group, given.pop("clip_frames", None), given.pop("attribute_error", ATTRIBUTE_ERROR)
    return (
        target,
        "metres" if length else "units",
        codec.name,
        codec.revision,
        general,
        asdict(codec.configured(**given)),
    )
