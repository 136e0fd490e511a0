"""A codec comparison as rows: rounded for people, and in full as CSV."""

import csv
import io

from .bench import Bench, Run
from .notation import byte_size, figure, printable

HEADINGS = "Codec", "File size", "Ratio", "Rate (bpvf)", "Max error", "RMS error", "KG error", "Encode", "Decode"
_MEASURES = (
    *("target", "size", "ratio", "rate", "max_error", "rms_error", "kg_error", "psnr", "flicker", "roughness"),
    *("worst_frame", "worst_vertex", "encode_seconds", "decode_seconds"),
)


def cells(run: Run) -> list[str]:
    """What stands under all `HEADINGS` but the first."""
    errors = [figure(run.loss.max_error), figure(run.loss.rms_error), f"{figure(run.loss.kg_error)}%"]
    times = [f"{seconds:.2f} s" for seconds in (run.encode_seconds, run.decode_seconds)]
    return [byte_size(run.size), f"{figure(run.ratio)}x", figure(run.rate), *errors, *times]


def csv_text(bench: Bench) -> str:
    """A row for each codec and target. `at_target` marks those that were asked for; the rest make the curves."""
    out = io.StringIO()
    writer = csv.DictWriter(out, ["name", "codec", "at_target", *_MEASURES, "failure"], extrasaction="ignore")
    writer.writeheader()
    for entry in bench.entries:
        labels = {"name": _as_text(bench.first.name), "codec": entry.codec}
        if entry.failure:
            writer.writerow(labels | {"at_target": 1, "target": bench.target, "failure": _as_text(entry.failure)})
        writer.writerows(labels | {"at_target": int(run is entry.run)} | run.summary() for run in entry.curve)
    return out.getvalue()


def _as_text(name: str) -> str:
    """Spreadsheets run a cell that starts like a formula, and some end a cell at a semicolon."""
    parts = printable(name).split(";")
    return ";".join("'" + part if part.lstrip(' "').startswith(("=", "+", "-", "@")) else part for part in parts)
