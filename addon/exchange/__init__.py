"""What the `meshcodec` command has a Blender of its own do: read a file that only Blender can, or write one.

These run in an otherwise idle Blender, and replace its scene. `NotImplementedError` says that it lacks the format.
"""

from .reading import read
from .writing import write

__all__ = ["read", "write"]
