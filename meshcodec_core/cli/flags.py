"""Flags that several commands share, here and in Blender's `-c meshcodec`, and what they mean to the API."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

from ..codecs import CODECS, DEFAULT_CODEC
from ..encoding.target import DEFAULT_PRESET, PRESETS, Target, metres
from ..errors import InputError
from ..limits import Limits
from .values import amount, count, decimal, degrees, share, target_value

_TARGETS = "max_error", "kg_error", "rate", "size", "preset", "normal_error"
_LIMITS = [entry.name for entry in fields(Limits)]
_LEAST_MEMORY = 1_000_000  # less is a slip, which would silently leave all cores but one idle


def add_target_flags(parser: ArgumentParser) -> None:
    section = parser.add_argument_group("target (give one; it is never exceeded)")
    group = section.add_mutually_exclusive_group()
    limits = "; ".join(f"{name} {one.percent:g}%% and {one.degrees:g}" for name, one in PRESETS.items())
    group.add_argument(
        "--preset",
        type=str.lower,
        choices=list(PRESETS),
        metavar="NAME",
        help=f"a share of the size, and a normal error in degrees: {limits} (default: {DEFAULT_PRESET})",
    )
    group.add_argument(
        "--max-error",
        type=partial(target_value, "max_error"),
        metavar="D",
        help="how far any vertex may be off, in scene units, as 1mm, or as a share of the size such as 0.1%%",
    )
    group.add_argument("--kg-error", type=partial(target_value, "kg_error"), metavar="P", help="KG error in percent")
    add_size_flags(group.add_argument)
    section.add_argument(
        "--normal-error",
        type=degrees,
        metavar="DEGREES",
        help="how far 99%% of the normals may turn; alone, or beside --max-error",
    )
    section.add_argument(
        "--vertex-group", metavar="NAME", help="its weights make a preset or --max-error up to ten times finer"
    )
    parser.set_defaults(usage_error=parser.error)


def add_size_flags(add_argument: Callable[..., object]) -> None:
    add_argument("--rate", type=partial(target_value, "rate"), metavar="R", help="geometry bits per vertex per frame")
    add_argument("--size", type=amount, metavar="BYTES", help="the whole file's size, such as 250000 or 2.5MB")


def add_codec_flags(parser: ArgumentParser) -> None:
    """--codec, --clip-frames, and a flag for each field of each codec's options."""
    group = parser.add_argument_group("codec")
    group.add_argument("--codec", choices=list(CODECS), default=DEFAULT_CODEC, help="default: %(default)s")
    group.add_argument("--clip-frames", type=count, metavar="N", help="shorter clips, for quicker access to a frame")
    described = {name: (codec, each) for codec in CODECS.values() for name, each in codec.options.described().items()}
    for name, (codec, option) in described.items():
        group.add_argument(
            "--" + name.replace("_", "-"),
            type=decimal if isinstance(option.default, float) else type(option.default),
            metavar="|".join(option.choices) or "N",
            help=f"{codec.name}: {option.help} (default: {option.default})".replace("%", "%%"),
        )
    parser.set_defaults(codec_options=list(described), usage_error=parser.error)


def add_attribute_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("attributes")
    group.add_argument(
        "--attribute-error",
        type=share,
        metavar="SHARE",
        help="how far an animated attribute may be off, as a share of its range (default: 0.2%%)",
    )
    group.add_argument(
        "--skip-attribute",
        dest="skip_attributes",
        action="append",
        metavar="NAME",
        help="leave it out; * stands for any text, and the flag may be repeated",
    )
    group.add_argument(
        "--delivery",
        action="store_true",
        help="a smaller file that will only be played: reorder vertices and faces, and round UVs, normals and colours",
    )


def add_core_flags(parser: ArgumentParser, sent: str = "") -> None:
    """With --scheduler if something can be `sent` to a cluster."""
    section = parser.add_argument_group("machine (the result does not depend on these)")
    group = section.add_mutually_exclusive_group()
    group.add_argument("--jobs", type=count, metavar="N", help="how many cores to use (default: all)")
    if sent:
        group.add_argument("--scheduler", metavar="ADDRESS", help=f"send the {sent} to a Dask cluster")
    section.add_argument(
        "--memory",
        type=_memory,
        metavar="BYTES",
        help="use only as many cores as fit in so much, such as 8GB (default: half of the machine's)",
    )


def add_limit_flag(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--limit",
        type=_limit,
        action="append",
        default=[],
        metavar="NAME=N",
        help=f"change how much a file may hold: {', '.join(_LIMITS)}",
    )


def target_keywords(arguments: Namespace) -> dict[str, Any]:
    """The target that was given, as keywords of `encode`. Flags that do not go together are a usage error."""
    given = _given(arguments, *_TARGETS)
    bound: Any = metres(arguments.max_error) or arguments.max_error
    try:
        Target.of(**given | {"max_error": bound}).check_group(arguments.vertex_group)
    except InputError as error:
        arguments.usage_error(str(error))
    return given | _given(arguments, "vertex_group")


def encode_keywords(arguments: Namespace) -> dict[str, Any]:
    """What was given of the keywords of `encode`. A bad option is a usage error."""
    options = _given(arguments, *arguments.codec_options)
    try:
        CODECS[arguments.codec].configured(**options)
    except InputError as error:
        arguments.usage_error(str(error))
    return (
        target_keywords(arguments)
        | _given(arguments, "codec", "clip_frames", "attribute_error", "skip_attributes")
        | options
    )


def limits_of(arguments: Namespace) -> Limits:
    return Limits(**dict(arguments.limit))


def _memory(text: str) -> int:
    if (size := amount(text)) < _LEAST_MEMORY:
        raise ArgumentTypeError(f"needs a unit, as in 8GB or 500MB; {text!r} is {size:,} bytes")
    return size


def _limit(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    if (name := name.replace("-", "_")) not in _LIMITS:
        raise ArgumentTypeError(f"there is no limit {name!r}; choose from {', '.join(_LIMITS)}")
    return name, amount(value)


def _given(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
