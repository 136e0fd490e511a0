"""Measured figures, kept in results/ so that tables and plots can be drawn again without measuring the peers."""

import json
import re
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

Figures = dict[str, Any]
FOLDER = Path(__file__).with_name("results")


def chosen(names: Collection[str], *kinds: Sequence[str]) -> list[list[str]]:
    """Of each kind of label, those whose first word is in `names`; or all of a kind, if none of it is named."""
    words = {label: re.split(r"\W", label)[0] for kind in kinds for label in kind}
    if unknown := set(names) - set(words.values()):
        raise SystemExit(f"There is no {min(unknown)} to measure, only {', '.join(dict.fromkeys(words.values()))}.")
    return [[label for label in kind if words[label] in names] or list(kind) for kind in kinds]


def load(name: str) -> dict[str, dict[str, Figures]]:
    """By method, and then by input."""
    path = FOLDER / f"{name}.json"
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


def save(name: str, method: str, shot: str, figures: Figures) -> None:
    print(f"{name}: {method}, {shot}: {figures}", flush=True)
    table = load(name)
    table.setdefault(method, {})[shot] = figures
    (FOLDER / f"{name}.json").write_text(_text(table), "utf-8")


def _text(table: dict[str, dict[str, Figures]]) -> str:
    """A line for each measurement, so that a diff shows which ones moved."""
    rows = []
    for method, cells in table.items():
        lines = ",\n".join(f"  {json.dumps(shot)}: {json.dumps(figures)}" for shot, figures in cells.items())
        rows.append(f" {json.dumps(method)}: {{\n{lines}\n }}")
    return "{\n" + ",\n".join(rows) + "\n}\n"
