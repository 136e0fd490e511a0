"""What each `effort` spends. A payload names its effort, since the decoder needs the first three fields."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    neighbours: int
    shape_neighbours: int
    growth: int
    """Each group of components is this percentage of all before it."""
    least_mispredicted: float
    """The weights stop learning at the first late group in which a smaller share of the vertices has a residual."""
    filters: bool
    """Whether values are denoised before, and hints applied after."""
    denoising: tuple[int, int]
    """Rounds, and iterations in each."""
    sliding: int
    """Iterations of the search for a sparser basis."""


EFFORTS = {
    "fast": Effort(9, 6, growth=150, least_mispredicted=0.5, filters=False, denoising=(0, 0), sliding=0),
    "normal": Effort(13, 10, growth=50, least_mispredicted=0.25, filters=True, denoising=(1, 4), sliding=16),
    "best": Effort(24, 16, growth=20, least_mispredicted=0, filters=True, denoising=(2, 8), sliding=24),
}
