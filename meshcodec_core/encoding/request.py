"""All that a caller of `encode` chose, checked."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Integral, Real

from ..animation.checks import as_names
from ..codecs import codec_named
from ..codecs.contract import Codec
from ..codecs.options import CodecOptions
from ..errors import InputError
from .target import Target


@dataclass(frozen=True)
class Request:
    codec: Codec
    options: CodecOptions
    target: Target
    clip_frames: int
    attribute_error: float
    skipped: tuple[str, ...]
    vertex_group: str | None
    executor: Executor | None

    @classmethod
    def of(
        cls,
        codec_name: str,
        values: dict[str, object],
        target: Target,
        clip_frames: int | None,
        attribute_error: float,
        skipped: Iterable[str],
        vertex_group: str | None,
        executor: Executor | None,
    ) -> Request:
        codec = codec_named(codec_name)
        options = codec.configured(**values)
        if clip_frames is not None and not (isinstance(clip_frames, Integral) and clip_frames > 0):
            raise InputError(f"clip_frames must be a whole number above 0, not {clip_frames!r}")
        if not (isinstance(attribute_error, Real) and 0 <= float(attribute_error) < 1):
            raise InputError(
                f"attribute_error must be a share from 0 to below 1, such as 0.002, not {attribute_error!r}"
            )
        if not isinstance(vertex_group, str | None):
            raise InputError(f"vertex_group must be one name, not {vertex_group!r}")
        target.check_group(vertex_group)
        longest_clip = min(int(clip_frames or codec.clip_frames), codec.clip_frames)
        patterns = (skipped,) if isinstance(skipped, str) else tuple(as_names(skipped, "skip_attributes"))
        return cls(codec, options, target, longest_clip, float(attribute_error), patterns, vertex_group, executor)
