"""A codec comparison as rows: rounded for people, and in full as CSV."""

import csv
import io

from .bench import Bench, Run
from .notation import figure, printable
from .wording import Figures, Units, seconds_text

_MEASURES = (
    *("target", "size", "ratio", "rate", "max_error", "rms_error", "kg_error", "psnr", "flicker", "roughness"),
    *("worst_frame", "worst_vertex", "encode_seconds", "decode_seconds"),
)


def cells(run: Run, units: Units) -> dict[str, str]:
    """Each column's heading and text. The first are those of Blender's sidebar."""
    figures = Figures(
        run.size, run.shown_ratio, run.loss.max_error, run.corrections, run.encode_seconds, run.loss.normal_error
    )
    return figures.texts(units) | {
        "Decode Time": seconds_text(run.decode_seconds),
        "Bit Rate": f"{figure(run.rate)} bpvf",
        "RMS Error": units.text(run.loss.rms_error),
        "KG Error": f"{figure(run.loss.kg_error)}%",
    }


def csv_text(bench: Bench) -> str:
    """A row for each codec and target. `at_target` marks those that were asked for; the rest make the curves."""
    out = io.StringIO()
    writer = csv.DictWriter(
        out, ["name", "codec", "at_target", *_MEASURES, "failure", "corrections", "normal_error"], extrasaction="ignore"
    )
    writer.writeheader()
    for entry in bench.entries:
        labels = {"name": _as_text(bench.name), "codec": entry.codec}
        if entry.failure:
            writer.writerow(labels | {"at_target": 1, "target": bench.target, "failure": _as_text(entry.failure)})
        writer.writerows(labels | {"at_target": int(run is entry.run)} | run.summary() for run in entry.curve)
    return out.getvalue()


def _as_text(name: str) -> str:
    """Spreadsheets run a cell that starts like a formula, and some end a cell at a semicolon."""
    parts = printable(name).split(";")
    return ";".join("'" + part if part.lstrip(' "').startswith(("=", "+", "-", "@")) else part for part in parts)
