"""A codec comparison as one HTML page that needs nothing else: no script, no font, no request."""

import numpy as np

from .. import __version__
from ..codecs import CODECS
from .bench import Bench, Entry
from .notation import byte_size, counted, figure, html_text
from .plot import PALETTE, Axis, Series, line_plot
from .tables import cells
from .wording import Units, ratio_text, target_text

_STYLE = """
body { margin: 0; background: #f3f5f8; color: #1c2430; font: 15px/1.5 system-ui, sans-serif; }
main { max-width: 1180px; margin: auto; padding: 32px 20px; }
h1 { margin: 0; font-size: 28px; overflow-wrap: anywhere; }
h2 { margin: 36px 0 0; font-size: 19px; }
p { margin: 4px 0 14px; color: #5b6675; }
.verdict { margin-top: 20px; color: inherit; font-size: 18px; }
.table, svg { background: #fff; border: 1px solid #dde2e9; border-radius: 8px; box-sizing: border-box; }
.table { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 9px 10px; text-align: right; white-space: nowrap; }
thead th { color: #5b6675; font-size: 13px; font-weight: 600; }
tbody tr { border-top: 1px solid #e4e8ee; }
th:first-child, td.failure { text-align: left; }
td.failure { color: #a3320b; white-space: normal; }
td.bar { width: 12%; min-width: 60px; padding-left: 0; }
.bar div { height: 10px; border-radius: 2px; min-width: 2px; }
.dot { display: inline-block; width: 10px; height: 10px; margin-right: 8px; border-radius: 50%; }
.plots { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(440px, 100%), 1fr)); gap: 16px; }
svg { width: 100%; height: auto; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: 4px 20px; color: #5b6675; }
dt { color: #1c2430; font-weight: 600; }
dd { margin: 0; }
footer { margin-top: 32px; color: #5b6675; font-size: 13px; }
"""
_BARE = Units()
_TERMS = {
    "Ratio": "The positions as 32-bit floats, and any animated attributes, over the whole file.",
    "Max Error": "The farthest that any vertex is from where it should be.",
    "Normal Error": "The angle within which 99% of the normals stay: what shows as lumps in shading. "
    "Of several objects, the worst one's.",
    "Corrections": "The part of the file that mends what the codec alone left beyond the bound.",
    "Bit Rate": "Bits per vertex per frame (bpvf) spent on positions; uncompressed is 96.",
    "RMS Error": "The typical distance of a vertex from where it should be.",
    "KG Error": "Karni and Gotsman's measure: the error as a percentage of the mesh's spread around its centre. "
    "Of several objects, the worst one's.",
}


def page(bench: Bench, units: Units = _BARE, target: str = "") -> str:
    """`target` is the caller's name for the target, such as that of a preset."""
    name = html_text(bench.name or "Animation")
    facts = counted(bench.frames, "frame"), counted(bench.vertices, "vertex", "vertices")
    unit = units.fitting(max((run.loss.max_error for entry in bench.entries for run in entry.curve), default=0))
    plain = next((entry.run.moving_size for entry in bench.entries if entry.run), bench.raw_size)
    terms = "".join(f"<dt>{term}</dt><dd>{meaning}</dd>" for term, meaning in _TERMS.items())
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>{name}: codecs compared</title>
<style>{_STYLE}</style>
</head>
<body>
<main>
<h1>{name}: codecs compared</h1>
<p>{" · ".join(facts)} · {counted(bench.faces, "face")} · {byte_size(plain)} uncompressed</p>
<p class="verdict">{_verdict(bench, html_text(target or target_text(bench.target, units)))}</p>
{_table(bench, units)}
<h2>Size against error</h2>
<p>Lower and further left is better. Rings mark the files in the table.</p>
<div class="plots">
{_curves(bench, "kg_error", "KG Error", ("%", 1))}{_curves(bench, "max_error", "Max Error", unit)}
{_curves(bench, "normal_error", "Normal Error", ("degrees", 1)) if bench.faces else ""}</div>
<h2>Error over time</h2>
<p>For the files in the table. A spike shows where to look in the shot.</p>
<div class="plots">
{_over_time(bench, "frame_max", "Max Error", unit)}{_over_time(bench, "frame_rms", "RMS Error", unit)}</div>
<h2>Terms</h2>
<dl>{terms}</dl>
<footer>MeshCodec {__version__}. Sizes are those of real files, and errors were measured after decoding them.
Times are from one run on the machine that made this page.</footer>
</main>
</body>
</html>
"""


def _verdict(bench: Bench, target: str) -> str:
    best = bench.ranked()[0]
    if best.run is None:
        return f"No codec can meet {target}."
    winner = f"At {target}, <b>{_label(best)}</b>"
    if bench.target.kind in ("rate", "size"):
        return f"{winner} loses least: a KG Error of <b>{figure(best.run.loss.kg_error)}%</b>."
    return f"{winner} makes the smallest file: <b>{byte_size(best.run.size)}</b>, {ratio_text(best.run.shown_ratio)}."


def _table(bench: Bench, units: Units) -> str:
    runs = [entry.run for entry in bench.entries if entry.run]
    names = ["Codec", *(cells(runs[0], units) if runs else ())]
    headings = [f'<th scope="col">{name}</th>' for name in names]
    headings.insert(2, "<td></td>")
    largest = max((run.size for run in runs), default=1)
    rows = "\n".join(_row(entry, units, largest, len(names)) for entry in bench.ranked())
    return (
        f'<div class="table"><table>\n<thead><tr>{"".join(headings)}</tr></thead>\n<tbody>{rows}</tbody></table></div>'
    )


def _row(entry: Entry, units: Units, largest: int, columns: int) -> str:
    paint = f"background: {_color(entry)}"
    dot = f'<span class="dot" style="{paint}"></span>'
    label = f'<th scope="row" title="{entry.codec}: {html_text(CODECS[entry.codec].summary)}">{dot}{_label(entry)}</th>'
    if entry.run is None:
        return f'<tr>{label}<td class="failure" colspan="{columns}">{html_text(entry.failure or "")}</td></tr>'
    size, *others = (f"<td>{cell}</td>" for cell in cells(entry.run, units).values())
    bar = f'<td class="bar"><div style="{paint}; width: {entry.run.size / largest:.1%}"></div></td>'
    return f"<tr>{label}{size}{bar}{''.join(others)}</tr>"


def _curves(bench: Bench, measure: str, label: str, unit: tuple[str, float]) -> str:
    series = [
        Series(
            _label(entry),
            [run.rate for run in entry.curve],
            [getattr(run.loss, measure) / unit[1] for run in entry.curve],
            _color(entry),
            entry.curve.index(entry.run) if entry.run else None,
        )
        for entry in bench.ranked()
    ]
    lossy = any(getattr(run.loss, measure) for entry in bench.entries for run in entry.curve)
    y = Axis(_with_unit(label, unit), log=lossy, from_zero=True)
    return line_plot(series, Axis("Bit Rate (bpvf)", log=True), y, f"{label} by Bit Rate", inline=True)


def _over_time(bench: Bench, measure: str, label: str, unit: tuple[str, float]) -> str:
    first = bench.objects[0]
    frames = first.frame_start + first.frame_step * np.arange(bench.frames)
    met = [(entry, entry.run) for entry in bench.ranked() if entry.run]
    series = [Series(_label(entry), frames, getattr(run.loss, measure) / unit[1], _color(entry)) for entry, run in met]
    y = Axis(_with_unit(label, unit), from_zero=True)
    return line_plot(series, Axis("Frame"), y, f"{label} in each frame", inline=True)


def _with_unit(label: str, unit: tuple[str, float]) -> str:
    return f"{label} ({unit[0] or 'scene units'})"


def _label(entry: Entry) -> str:
    return CODECS[entry.codec].label


def _color(entry: Entry) -> str:
    """A codec has the same colour on every page."""
    return PALETTE[list(CODECS).index(entry.codec) % len(PALETTE)]
