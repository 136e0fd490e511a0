"""What is lost to a format that holds only positions."""

from ...animation import Animation
from ..losses import warn_of_losses


def warn_of_surface(first: Animation, label: str) -> None:
    """Faces, and what lies on them, go unsaid: a cache is meant for a mesh that has them."""
    warn_of_losses(first, label, (), {"the curves": first.kind == "CURVES"})
