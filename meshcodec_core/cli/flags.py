"""Flags that several commands share, here and in Blender's `-c meshcodec`, and what they mean to the API."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

from ..codecs import CODECS, DEFAULT_CODEC
from ..encoding.target import Target
from ..errors import InputError
from ..limits import Limits

_TARGETS = "max_error", "kg_error", "rate", "size"
_AMOUNT = re.compile(r"(\d{1,18}\.?\d*) ?([kmgt]?)(i?)b?", re.IGNORECASE)
_LIMITS = [entry.name for entry in fields(Limits)]


def add_target_flags(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("target (give one; it is never exceeded)").add_mutually_exclusive_group()
    group.add_argument(
        "--max-error",
        type=partial(target_value, "max_error"),
        metavar="D",
        help="how far any vertex may be off, in scene units or as a share of the size (default: 0.1%%)",
    )
    group.add_argument("--kg-error", type=partial(target_value, "kg_error"), metavar="P", help="KG error in percent")
    add_size_flags(group.add_argument)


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
            type=type(option.default),
            metavar="|".join(option.choices) or "N",
            help=f"{codec.name}: {option.help} (default: {option.default})".replace("%", "%%"),
        )
    parser.set_defaults(codec_options=list(described), usage_error=parser.error)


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
    """The target that was given, as a keyword of `encode`."""
    return _given(arguments, *_TARGETS)


def encode_keywords(arguments: Namespace) -> dict[str, Any]:
    """The target, the codec and its options, as keywords of `encode`. A bad option is a usage error."""
    options = _given(arguments, *arguments.codec_options)
    try:
        CODECS[arguments.codec].configured(**options)
    except InputError as error:
        arguments.usage_error(str(error))
    return target_keywords(arguments) | _given(arguments, "codec", "clip_frames") | options


def limits_of(arguments: Namespace) -> Limits:
    return Limits(**dict(arguments.limit))


def target_value(kind: str, text: str) -> float | str:
    """A number, or for `max_error` also a share such as "0.1%"."""
    given: dict[str, Any] = {kind: text.removesuffix("%") if kind == "kg_error" else text}
    try:
        target = Target.of(**given)
    except InputError:
        example = "0.001 (in scene units) or 0.1%" if kind == "max_error" else "0.5"
        raise ArgumentTypeError(f"must be a number above 0, such as {example}, not {text!r}") from None
    return text if target.relative else target.value


def amount(text: str) -> int:
    """A whole number above 0, with k, M, G, T for powers of 1000 or Ki, Mi... for powers of 1024."""
    if parts := _AMOUNT.fullmatch(text.strip()):
        power = " kmgt".index(parts[2].lower() or " ")
        if (value := round(float(parts[1]) * (1024 if parts[3] else 1000) ** power)) > 0:
            return value
    raise ArgumentTypeError(f"must be a whole number above 0, such as 250000 or 2.5M, not {text!r}")


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"must be a whole number above 0, not {text!r}")
    return int(text)


def _limit(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    if (name := name.replace("-", "_")) not in _LIMITS:
        raise ArgumentTypeError(f"there is no limit {name!r}; choose from {', '.join(_LIMITS)}")
    return name, amount(value)


def _given(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}
