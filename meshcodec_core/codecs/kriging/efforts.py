"""What each `effort` spends. A payload names its effort, since the decoder needs the first four fields."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    neighbours: int
    shape_neighbours: int
    growth: int
    """Each group of components is this percentage of all before it."""
    filters: bool
    """Whether values are denoised before, and hints applied after."""
    denoising: tuple[int, int]
    """Rounds, and iterations in each."""
    sliding: int
    """Iterations of the search for a sparser basis."""


EFFORTS = {
    "fast": Effort(neighbours=10, shape_neighbours=6, growth=150, filters=False, denoising=(0, 0), sliding=0),
    "normal": Effort(neighbours=16, shape_neighbours=11, growth=50, filters=True, denoising=(1, 4), sliding=16),
    "best": Effort(neighbours=24, shape_neighbours=16, growth=20, filters=True, denoising=(2, 8), sliding=48),
}
