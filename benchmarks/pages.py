"""Puts the saved figures into the manual. A table stands between the lines `<!-- NAME -->` and `<!-- end -->`."""

import re
from collections.abc import Iterator
from pathlib import Path

from tools.environments import ROOT

from . import comparison, extension, shots, surfaces, times
from .common import markdown

DOCS = ROOT / "docs"
_TABLE = re.compile(r"^(<!-- (\w+) -->)$.*?^(<!-- end -->)", re.MULTILINE | re.DOTALL)


def drawn() -> Iterator[tuple[Path, str]]:
    """Each page and plot, as the saved figures make it."""
    parts = comparison, extension, shots, surfaces
    tables = {name: "\n".join(markdown(*table)) for part in parts for name, table in part.tables().items()}
    for page in ROOT / "README.md", *DOCS.rglob("*.md"):
        if _TABLE.search(text := page.read_text("utf-8")):
            yield page, _TABLE.sub(lambda found: f"{found[1]}\n\n{tables[found[2]]}\n\n{found[3]}", text)
    for name, plot in (comparison.plots() | shots.plots() | times.plots()).items():
        yield DOCS / "images" / f"{name}.svg", plot


def draw() -> None:
    for path, text in drawn():
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")
            print(f"Drew {path.relative_to(ROOT)}")
