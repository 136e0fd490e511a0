"""MTL files: each material's base colour, roughness and metalness, as Blender's importer derives them."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PureWindowsPath

from ...animation import Material
from ...errors import InputError
from ..mesh_files.text import plain_text

Settings = dict[str, str]
"""One material's statements: the keyword in lower case, and the rest of the line."""

_LARGEST_FILE = 1 << 26
_KEPT = "kd", "d", "tr", "ns", "pr", "pm", "ka", "illum"
_TEXTURES = "map_", "bump", "disp", "decal", "refl", "norm"
_NEUTRAL = {"ks": {0.5}, "ni": {1.45, 1.5}, "tf": {1.0}, "pcr": {0.0, 0.03}}  # as in a new material; else 0
_REFLECTING = range(3, 9)  # illumination models
_WITH_HIGHLIGHT = 2
_SHARPEST = 1000  # the largest specular exponent
_COMMENT = re.compile(r"\s#\s.*")


def library_files(folder: Path, statements: Iterable[str]) -> list[Path]:
    """Those that exist of the files that `mtllib` statements name: one with spaces, or several."""
    files = []
    for text in statements:
        for name in dict.fromkeys([text.strip('"'), *text.split()]):
            with suppress(OSError, ValueError):
                places = folder / name.replace("\\", "/"), folder / PureWindowsPath(name).name
                files += [place for place in places if place.is_file()][:1]
    return list(dict.fromkeys(files))


def read_library(files: Iterable[Path]) -> tuple[dict[str, Settings], list[str]]:
    """Each material's settings, and omissions for the files that cannot be read."""
    library: dict[str, Settings] = {}
    unread = []
    for file in files:
        try:
            if file.stat().st_size > _LARGEST_FILE:
                raise InputError("too large")
            library |= _materials(plain_text(file.read_bytes()).decode())
        except (OSError, InputError):
            unread.append(f'the materials in "{file.name}", which cannot be read')
    return library, unread


def look_of(settings: Settings) -> Material:
    def number(keyword: str, default: float) -> float:
        values = _numbers(settings.get(keyword, ""))
        return sum(values) / len(values) if values else default

    def share(value: float) -> float:
        return min(max(value, 0.0), 1.0)

    model = number("illum", 0)
    color = (_numbers(settings.get("kd", "")) * 3)[:3] or Material().base_color[:3]
    roughness = 1 - math.sqrt(share(number("ns", _SHARPEST * (model == _WITH_HIGHLIGHT)) / _SHARPEST))
    metallic = number("ka", 1) if model in _REFLECTING else 0
    alpha = number("d", 1 - number("tr", 0))
    return Material((*color, share(alpha)), share(number("pr", roughness)), share(number("pm", metallic)))


def omissions_of(settings: Settings) -> list[str]:
    lost = []
    for keyword, text in settings.items():
        values = _numbers(text)
        if keyword.startswith(_TEXTURES):
            name = text.split()[-1] if text.startswith("-") else text  # options come before the name
            lost.append(f'the texture "{PureWindowsPath(name).name}"')
        elif not values or not (keyword in _KEPT or {round(one, 3) for one in values} <= _NEUTRAL.get(keyword, {0.0})):
            lost.append(f'the MTL setting "{keyword.capitalize()}"')
    return lost


def library_text(looks: dict[str, Material]) -> str:
    """Ns is for programs that do not know Pr."""
    return "".join(
        f"\nnewmtl {name}\nKd {' '.join(map(repr, look.base_color[:3]))}\nd {look.base_color[3]!r}\n"
        f"Ns {_SHARPEST * (1 - look.roughness) ** 2:.6g}\nPr {look.roughness!r}\nPm {look.metallic!r}\nillum 2\n"
        for name, look in looks.items()
    )


def _materials(text: str) -> dict[str, Settings]:
    library: dict[str, Settings] = {}
    settings: Settings = {}
    for line in text.split("\n"):
        match _COMMENT.sub("", line).strip().split(None, 1):
            case [keyword, name] if keyword.lower() == "newmtl":
                settings = library[name] = {}
            case [keyword, rest] if not keyword.startswith("#"):
                settings[keyword.lower()] = rest
    return library


def _numbers(text: str) -> list[float]:
    """None of them, unless all words are."""
    try:
        values = [float(word.replace(",", ".")) for word in text.partition("#")[0].split()]
    except ValueError:
        return []
    return values if all(abs(value) < 1e30 for value in values) else []
