"""What became of each shot, and the file that says so."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal

from ..disk.atomic import replacing
from ..disk.ownership import spare_name
from ..errors import warn

_STATUSES = "done", "skipped", "failed"


@dataclass(frozen=True)
class ShotResult:
    input: str
    output: str
    status: Literal["done", "skipped", "failed"]
    error: str | None = None
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0
    size: int | None = None
    ratio: float | None = None
    max_error: float | None = None
    """The largest of any of its objects."""
    omissions: tuple[str, ...] = ()
    """What the source has and the file does not."""
    normal_error: float | None = None
    """The largest of any of its objects, in degrees."""


def summary(results: list[ShotResult]) -> dict[str, Any]:
    counts = {status: sum(each.status == status for each in results) for status in _STATUSES}
    return counts | {"shots": [asdict(each) for each in results]}


def write_summary(results: list[ShotResult], folder: Path, force: bool) -> None:
    usual = folder / "summary.json"
    path = usual if force else spare_name(usual, _is_summary)
    if path != usual:
        warn(f"{usual} is not a batch's summary, so it was kept; this batch's is {path.name}")
    with replacing(path) as file:
        file.write(_text(summary(results)))


def _text(report: dict[str, Any]) -> bytes:
    return json.dumps(report, indent=2, allow_nan=False).encode()


def _is_summary(path: Path) -> bool:
    """Whether it has our keys, laid out as we do."""
    try:
        report = json.loads(text := path.read_bytes())
        has_our_shots = all({"input", "output", "status", "ratio"} <= shot.keys() for shot in report["shots"])
        return list(report) == [*_STATUSES, "shots"] and has_our_shots and _text(report) == text
    except (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        return False
