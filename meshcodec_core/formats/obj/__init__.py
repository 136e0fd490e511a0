"""Wavefront OBJ."""

from .reader import parse, side_files
from .writer import frame_files

__all__ = ["frame_files", "parse", "side_files"]
