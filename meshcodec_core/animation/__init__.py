"""The data model: objects of fixed topology whose vertices move, in memory or read on demand."""

from .attributes import Attribute, ColorAttribute, Material
from .checks import checked_positions
from .faces import Faces, unique_edges
from .model import Animation
from .source import Animations, FrameSource, Rigid

__all__ = [
    "Animation", "Animations", "Attribute", "ColorAttribute", "Faces", "FrameSource", "Material", "Rigid",
    "checked_positions", "unique_edges",
]  # fmt: skip
