"""The words and units of a comparison, which Blender's sidebar, the report and the command share. No numpy."""

from typing import NamedTuple

from ..encoding.target import Target
from .notation import angle, byte_size, figure

_UNITS = {  # in metres, largest first. No centimetres: the errors of one table should mostly share a unit.
    "METRIC": {"m": 1.0, "mm": 1e-3, "µm": 1e-6},
    "IMPERIAL": {"ft": 0.3048, "in": 0.0254},
}


class Units(NamedTuple):
    """How lengths are written. By default as bare numbers, in the animation's own units."""

    system: str = "NONE"
    scale: float = 1.0
    """Metres for each of the animation's units."""

    def fitting(self, length: float) -> tuple[str, float]:
        """The unit that suits `length`, and how many of the animation's units make one of it."""
        units = [(name, metres / self.scale) for name, metres in _UNITS.get(self.system, {}).items()] or [("", 1.0)]
        return next((unit for unit in units if length >= unit[1] / 10), units[-1])

    def text(self, length: float) -> str:
        name, size = self.fitting(length)
        return f"{figure(length / size)} {name}".strip() if length else "0"


class Figures(NamedTuple):
    """What one codec made of a shot."""

    size: float
    ratio: float
    max_error: float
    corrections: float
    """The bytes of `size` that mend what the codec alone left beyond the bound."""
    seconds: float
    normal_error: float | None = None

    def texts(self, units: Units) -> dict[str, str]:
        return {
            "File Size": byte_size(self.size),
            "Ratio": ratio_text(self.ratio),
            "Max Error": units.text(self.max_error),
            "Normal Error": angle(self.normal_error),
            "Corrections": f"{byte_size(self.corrections)} ({self.corrections / self.size:.0%})",
            "Encode Time": seconds_text(self.seconds),
        }


def ratio_text(ratio: float) -> str:
    return f"{ratio:,.0f}:1" if ratio >= 10 else f"{ratio:.1f}:1"


def seconds_text(seconds: float) -> str:
    return f"{seconds:.2f} s"


def target_text(target: Target, units: Units) -> str:
    if target.preset:
        return target.preset.title()
    shading = f" and Normal Error {target.normal_error:g}°" if target.normal_error else ""
    return {
        "max_error": f"Max Error {f'{target.value:g}% of the size' if target.relative else units.text(target.value)}",
        "kg_error": f"KG Error {target.value:g}%",
        "rate": f"Bit Rate {target.value:g} bpvf",
        "size": f"File Size {byte_size(target.value)}",
    }[target.kind] + shading
