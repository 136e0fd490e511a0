"""Where vertices have bounds of their own, seams, corrections and lattices have a step for each.

A negative step says so.
"""

import numpy as np

from ..arrays import Floats
from ..coding.entropy import Coder
from ..coding.models import Model

_GRADES_PER_OCTAVE = 2


def code_grades(coder: Coder, count: int, slack: Floats | None = None) -> Floats:
    """Write or read (count,) factors for a step: `slack`, rounded down."""
    grades = None if slack is None else np.diff(np.floor(_GRADES_PER_OCTAVE * np.log2(slack)), prepend=0)
    return 2.0 ** (coder.code(Model(), np.zeros(count, np.int64), grades).cumsum() / _GRADES_PER_OCTAVE)
