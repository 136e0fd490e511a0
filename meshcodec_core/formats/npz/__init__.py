"""numpy archives, the one uncompressed format that holds everything."""

from .reader import open_frames, states_unit
from .writer import create

__all__ = ["create", "open_frames", "states_unit"]
