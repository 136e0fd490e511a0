"""How much a file may claim before it is refused, so that a few bad bytes cannot exhaust memory."""

import sys
from dataclasses import dataclass, fields

from .errors import LimitError


@dataclass(frozen=True)
class Limits:
    """Ceilings on what a file may hold. All but `objects` apply to one object."""

    vertices: int = 50_000_000
    corners: int = 300_000_000
    """Face corners plus the ends of loose edges."""
    frames: int = 1_000_000
    objects: int = 100_000
    decoded_bytes: int = 16 << 30
    """What one call returns in memory. Streaming a file clip by clip stays far below it."""

    def check(self, **claims: int) -> None:
        """Refuse any claim that is above the limit of the same name."""
        for name, claim in claims.items():
            if claim > (limit := getattr(self, name)):
                raise LimitError(
                    f"{claim:,} {name.replace('_', ' ')} is above the limit of {limit:,}; "
                    f"if the file is trusted, raise the limit '{name}'"
                )


DEFAULT_LIMITS = Limits()
NO_LIMITS = Limits(*[sys.maxsize] * len(fields(Limits)))
"""For reading back what has just been written."""
