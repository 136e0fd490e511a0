"""The part of `host` from which `blender -c meshcodec` is built."""

from ..cli import main
from ..cli.commands import compress
from ..cli.console import exit_code
from ..cli.flags import add_core_flags, add_target_flags, encode_keywords, target_keywords
from ..cli.parser import build_parser
from ..encoding.encode import check_compressed_name
from ..encoding.target import metres

__all__ = [
    "add_core_flags",
    "add_target_flags",
    "build_parser",
    "check_compressed_name",
    "compress",
    "encode_keywords",
    "exit_code",
    "main",
    "metres",
    "target_keywords",
]
