"""A dot plot as SVG: labelled rows across one logarithmic axis. It follows the reader's light or dark scheme."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape

from .common import figure

BLUE, ORANGE, GREEN, PINK, GREY = "#2b8fd6", "#e07020", "#14a37c", "#cc79a7", "#8b95a3"
DOT = "m-5 0a5 5 0 1 0 10 0a5 5 0 1 0 -10 0"
SQUARE, DIAMOND, TRIANGLE, TICK = "m-4 -4h8v8h-8z", "m0 -6l6 6l-6 6l-6 -6z", "m0 -6l5.5 10h-11z", "m-1 -7h2v14h-2z"

_WIDTH, _RIGHT, _TOP, _ROW = 680, 660, 62, 27
_MARGIN = 0.12  # of a decade, beyond the outermost marks
_LETTER_WIDTH = 6.6
_STYLE = (
    "rect{fill:#fff}text{fill:#1c2430}line{stroke:#e4e8ee}"
    "@media(prefers-color-scheme:dark){rect{fill:#0d1117}text{fill:#dfe5ec}line{stroke:#2a313c}}"
)


@dataclass(frozen=True)
class Marks:
    label: str
    values: Mapping[str, Sequence[float]]
    """By row."""
    color: str
    shape: str = DOT
    numbered: bool = False


def dot_plot(title: str, axis: str, rows: Sequence[str], series: Sequence[Marks]) -> str:
    """The first series is drawn on top."""
    powers = [math.log10(value) for marks in series for values in marks.values.values() for value in values]
    low, high, bottom = min(powers) - _MARGIN, max(powers) + _MARGIN, _TOP + _ROW * len(rows)
    left = 28 + round(_LETTER_WIDTH * max(map(len, rows)))

    def across(value: float) -> float:
        return round(left + (math.log10(value) - low) / (high - low) * (_RIGHT - left), 1)

    parts = [_text(16, 24, title, 'font-size="15" font-weight="600"'), *_legend(series)]
    for tick in _ticks(low, high):
        parts.append(f'<line x1="{across(tick)}" x2="{across(tick)}" y1="{_TOP}" y2="{bottom}"/>')
        parts.append(_text(across(tick), bottom + 15, f"{tick:,g}"))
    for number, row in enumerate(rows):
        level = _TOP + _ROW * number + 19
        parts.append(f'<line x1="{left}" x2="{_RIGHT}" y1="{level}" y2="{level}"/>')
        parts.append(_text(left - 10, level + 4, row, 'text-anchor="end"'))
        for marks in reversed(series):
            for value in marks.values.get(row, ()):
                parts.append(_mark(across(value), level, marks))
                if marks.numbered:
                    parts.append(_text(across(value), level - 10, figure(value), 'text-anchor="middle" font-size="10"'))
    parts.append(_text((left + _RIGHT) / 2, bottom + 34, axis))
    size = f'viewBox="0 0 {_WIDTH} {bottom + 46}" width="{_WIDTH}" height="{bottom + 46}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="system-ui, sans-serif" font-size="12">'
    return "\n".join([head, f'<style>{_STYLE}</style><rect width="100%" height="100%" rx="8"/>', *parts, "</svg>\n"])


def _ticks(low: float, high: float) -> list[float]:
    ticks = (digit * 10.0**decade for decade in range(math.floor(low), math.ceil(high)) for digit in (1, 3))
    return [tick for tick in ticks if low <= math.log10(tick) <= high]


def _legend(series: Sequence[Marks]) -> Iterator[str]:
    left = 22
    for marks in series:
        yield _mark(left, 44, marks)
        yield _text(left + 11, 48, marks.label, 'text-anchor="start"')
        left += 40 + round(_LETTER_WIDTH * len(marks.label))


def _mark(x: float, y: float, marks: Marks) -> str:
    return f'<path d="M{x} {y}{marks.shape}" fill="{marks.color}"/>'


def _text(x: float, y: float, words: str, look: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x}" y="{y}" {look}>{escape(words)}</text>'
