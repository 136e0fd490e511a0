"""The part of `host` from which `blender -c meshcodec` is built."""

from ..cli import main
from ..cli.commands import compress
from ..cli.console import exit_code
from ..cli.flags import encode_keywords
from ..cli.parser import build_parser

__all__ = [
    "build_parser",
    "compress",
    "encode_keywords",
    "exit_code",
    "main",
]
