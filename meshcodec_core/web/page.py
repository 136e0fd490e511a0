"""One HTML file with the player and the compressed shot in it."""

import html
import zlib
from base64 import b64encode
from hashlib import sha256
from pathlib import Path
from string import Template

from ..codecs import DEFAULT_CODEC
from ..container.chunks import VERSION
from ..decoding.inspection import FileInfo, info
from ..errors import InputError
from ..limits import DEFAULT_LIMITS, Limits
from ..report.notation import byte_size
from .bundle import bundled, sources

_SUFFIXES = ".html", ".htm"


def is_playable(file: FileInfo) -> bool:
    return file.version == VERSION and all(one.codec == DEFAULT_CODEC for one in file.objects)


def check_page_name(path: Path) -> None:
    if path.suffix.lower() not in _SUFFIXES:
        raise InputError(f"{path} is to be a web page, so its name must end in .html")


def web_page(shot: bytes, title: str, original: bytes = b"", limits: Limits = DEFAULT_LIMITS) -> bytes:
    """`shot` and `original` are playable files. An original has the same objects and vertices."""
    folder, file = sources() / "player", info(shot, limits=limits)
    player, unpacker = bundled(folder / "main.js"), bundled(folder / "unpack.js")
    page = Template((folder / "page.html").read_text("utf-8")).substitute(
        title=html.escape(title),
        size=f"{byte_size(file.size)}, from {byte_size(file.raw_size)} of positions",
        shot=b64encode(shot).decode(),
        original=b64encode(original).decode(),
        player=b64encode(zlib.compress(player.encode(), 9)).decode(),
        unpacker=unpacker,
        digests=" ".join(f"'sha256-{b64encode(sha256(one.encode()).digest()).decode()}'" for one in (player, unpacker)),
    )
    return page.encode(errors="replace")
