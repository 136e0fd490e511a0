"""What each `effort` spends. A payload names its effort, since the decoder needs the first three fields."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    neighbours: int
    growth: int
    """Each group of components is this percentage of all before it."""
    hints: bool
    """Whether `filters` are used."""
    denoising: tuple[int, int]
    """Rounds, and iterations in each."""
    sliding: int
    """Iterations of the search for a sparser basis."""


EFFORTS = {
    "fast": Effort(neighbours=10, growth=150, hints=False, denoising=(0, 0), sliding=0),
    "normal": Effort(neighbours=16, growth=50, hints=True, denoising=(1, 4), sliding=16),
    "best": Effort(neighbours=24, growth=20, hints=True, denoising=(2, 8), sliding=48),
}
