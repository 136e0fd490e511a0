"""Stanford PLY."""

from .reader import parse
from .writer import frame_files

__all__ = ["frame_files", "parse"]
