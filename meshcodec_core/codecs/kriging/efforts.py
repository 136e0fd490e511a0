"""What each `effort` spends. A payload names its effort, since the decoder needs some of it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Variogram:
    """The constants of `weights.py`."""

    least_bend: float = 0.0003
    most_bend: float = 0.2
    bend_per_miss: float = 0.4
    """ε grows with how badly the last components were predicted."""
    least_miss: float = 0.02
    nugget: float = 0.00002
    widest_lesson: int = 32
    """Of a larger group, only so many components are learnt: the rest add time, and little else."""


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
    foresees: bool = True
    """Whether the basis may be predicted."""
    variogram: Variogram = Variogram()


EFFORTS = {
    "fast": Effort(
        9, 6, growth=150, least_mispredicted=0.5, filters=False, denoising=(0, 0), sliding=0, foresees=False
    ),
    "normal": Effort(15, 10, growth=70, least_mispredicted=0.2, filters=True, denoising=(2, 2), sliding=16),
    "best": Effort(24, 16, growth=20, least_mispredicted=0, filters=True, denoising=(2, 8), sliding=24),
}

SKETCH = Effort(9, 6, growth=300, least_mispredicted=1, filters=False, denoising=(0, 0), sliding=0, foresees=False)
"""Less than any payload may name."""
