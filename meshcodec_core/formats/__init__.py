"""Uncompressed animations of one object on disk. All stream, and all writes are atomic.

`format_table` lists the formats, and each has a package here.
"""

from ..format_table import Holds, suffixes
from .opening import files_read, is_point_cache, mesh_files, open_frames, open_mesh, with_side_files
from .saving import check_destination, create, is_folder, without_instances, write, writing

SUFFIXES = suffixes(Holds.OBJECT, Holds.FRAME)

__all__ = [
    "SUFFIXES", "check_destination", "create", "files_read", "is_folder", "is_point_cache", "mesh_files",
    "open_frames", "open_mesh", "with_side_files", "without_instances", "write", "writing",
]  # fmt: skip
