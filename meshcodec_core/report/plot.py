"""A line plot as SVG text, with no script, font or picture from elsewhere."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Floats
from .notation import figure, html_text

PALETTE = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444", "#882255"
"""Mostly Okabe and Ito's, which colour-blind readers can tell apart."""

_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 600, 86, 580, 44, 304
_INK, _FAINT, _GRID = "#1c2430", "#5b6675", "#e4e8ee"
_MOST_MARKERS = 24
_LETTER_WIDTH = 7.2


@dataclass(frozen=True)
class Series:
    label: str
    x: ArrayLike
    y: ArrayLike
    color: str | None = None
    """By default the next of `PALETTE`."""
    ringed: int | None = None
    """The index of a point to single out."""


@dataclass(frozen=True)
class Axis:
    label: str
    log: bool = False
    from_zero: bool = False


class _Scale:
    """From values to pixels."""

    def __init__(self, axis: Axis, values: Floats, start: float, end: float) -> None:
        self._log, self._start, self._end = axis.log, start, end
        spread = self._spread(values if len(values) else np.ones(1))
        grounded = axis.from_zero and not axis.log
        low, high = min(spread.min(), 0.0) if grounded else spread.min(), spread.max()
        margin = 0.04 * (high - low) if high - low > 1e-9 * abs(high) else 0.2 * (abs(high) or 1.0)
        self._low, self._high = float(low - (0 if grounded else margin)), float(high + margin)

    def __call__(self, values: ArrayLike) -> Floats:
        share = (self._spread(np.asarray(values, float)) - self._low) / (self._high - self._low)
        return self._start + share * (self._end - self._start)

    def ticks(self) -> list[float]:
        if not self._log:
            return _even_ticks(self._low, self._high)
        decades = range(math.floor(self._low), math.ceil(self._high) + 1)
        for digits in (1,), (1, 3), (1, 2, 5), (1, 2, 3, 5, 7):
            candidates = (digit * 10.0**decade for decade in decades for digit in digits)
            if len(ticks := [tick for tick in candidates if self._low <= math.log10(tick) <= self._high]) >= 4:
                return ticks[:: len(ticks) // 9 + 1]
        return [tick for tick in _even_ticks(10**self._low, 10**self._high) if tick > 0]

    def _spread(self, values: Floats) -> Floats:
        return np.log10(values) if self._log else values


def line_plot(series: Sequence[Series], x: Axis, y: Axis, title: str, *, inline: bool = False) -> str:
    """An SVG file, or with `inline` an element for HTML. Points that an axis cannot show are left out."""
    points = [_drawable(each, x, y) for each in series]
    every = np.concatenate([np.empty((0, 3)), *points])
    across, up = _Scale(x, every[:, 0], _LEFT, _RIGHT), _Scale(y, every[:, 1], _BOTTOM, _TOP)
    colors = [escape(each.color or PALETTE[index % len(PALETTE)]) for index, each in enumerate(series)]
    legend, height = _legend([each.label for each in series], colors)
    lines = [_line(*each, across, up) for each in zip(series, points, colors, strict=True)]
    namespace = "" if inline else ' xmlns="http://www.w3.org/2000/svg"'
    return "\n".join(
        [
            f'<svg{namespace} viewBox="0 0 {_WIDTH} {height}" width="{_WIDTH}" height="{height}" role="img" '
            f'aria-label="{html_text(title)}" font-family="system-ui, sans-serif" font-size="12" fill="{_FAINT}">',
            '<rect width="100%" height="100%" rx="8" fill="#fff"/>',
            f'<text x="16" y="26" font-size="15" font-weight="600" fill="{_INK}">{html_text(title)}</text>',
            *_axes(x, y, across, up),
            *reversed(lines),  # the first on top
            *legend,
            "</svg>\n",
        ]
    )


def _drawable(series: Series, x: Axis, y: Axis) -> Floats:
    """(n, 3) x, y and the index in the series."""
    points = np.column_stack([series.x, series.y, np.arange(np.size(series.x))]).astype(float)
    return points[np.isfinite(points).all(1) & ((points[:, :2] > 0) | [not x.log, not y.log]).all(1)]


def _even_ticks(low: float, high: float) -> list[float]:
    unit = 10.0 ** math.floor(math.log10((high - low) / 7))
    step = next(unit * digit for digit in (1, 2, 5, 10, 20) if (high - low) / (unit * digit) <= 7)
    return [step * index for index in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _axes(x: Axis, y: Axis, across: _Scale, up: _Scale) -> list[str]:
    parts = []
    for tick in across.ticks():
        parts.append(f'<path d="M{across(tick):.1f} {_TOP}V{_BOTTOM}" stroke="{_GRID}"/>')
        parts.append(f'<text x="{across(tick):.1f}" y="{_BOTTOM + 17}" text-anchor="middle">{tick:.7g}</text>')
    for tick in up.ticks():
        parts.append(f'<path d="M{_LEFT} {up(tick):.1f}H{_RIGHT}" stroke="{_GRID}"/>')
        parts.append(f'<text x="{_LEFT - 7}" y="{up(tick) + 4:.1f}" text-anchor="end">{tick:.7g}</text>')
    centred = f'text-anchor="middle" fill="{_INK}"'
    return [
        *parts,
        f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="{_FAINT}"/>',
        f'<text x="{(_LEFT + _RIGHT) // 2}" y="{_BOTTOM + 37}" {centred}>{html_text(x.label)}</text>',
        f'<text transform="translate(18 {(_TOP + _BOTTOM) // 2}) rotate(-90)" {centred}>{html_text(y.label)}</text>',
    ]


def _line(series: Series, points: Floats, color: str, across: _Scale, up: _Scale) -> str:
    points = _thinned(points)
    places = [(f"{left:.1f}", f"{top:.1f}") for left, top in zip(across(points[:, 0]), up(points[:, 1]), strict=True)]
    marked = len(points) <= _MOST_MARKERS
    parts = [
        f'<polyline points="{" ".join(map(",".join, places))}" fill="none" stroke-linejoin="round" '
        f'stroke-width="{2 if marked else 1.4}"><title>{html_text(series.label)}</title></polyline>'
    ]
    for (left, top), (x, y, index) in zip(places, points if marked else (), strict=False):
        look = 'r="5" fill="#fff" stroke-width="2.5"' if index == series.ringed else 'r="2.5"'
        tip = f"<title>{html_text(series.label)}: {figure(x)}, {figure(y)}</title>"
        parts.append(f'<circle cx="{left}" cy="{top}" {look}>{tip}</circle>')
    return f'<g stroke="{color}" fill="{color}">{"".join(parts)}</g>'


def _thinned(points: Floats) -> Floats:
    """No more points than pixels can show, with every peak and trough kept."""
    columns = _RIGHT - _LEFT
    if len(points) <= 2 * columns:
        return points
    runs = np.array_split(points, columns)
    return np.concatenate([run[sorted({run[:, 1].argmin(), run[:, 1].argmax()})] for run in runs])


def _legend(labels: list[str], colors: list[str]) -> tuple[list[str], int]:
    """Its elements, in as many rows as they need, and the height of the whole plot."""
    parts, left, top = [], 16.0, _BOTTOM + 62
    for label, color in zip(labels, colors, strict=True):
        width = 22 + _LETTER_WIDTH * len(label)
        if left > 16 and left + width > _WIDTH:
            left, top = 16.0, top + 19
        parts.append(f'<rect x="{left:.0f}" y="{top - 6}" width="16" height="4" rx="2" fill="{color}"/>')
        parts.append(f'<text x="{left + 21:.0f}" y="{top}" fill="{_INK}">{html_text(label)}</text>')
        left += width + 10
    return parts, top + 16
