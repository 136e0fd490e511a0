"""MeshCodec: compress mesh animations within an error that you choose.

Names load on first use, so that importing the package costs nothing, not even numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "2.0.0"

if TYPE_CHECKING:
    from .animation import Animation, Attribute, ColorAttribute, Faces, FrameSource, Material
    from .batch.running import run_batch
    from .batch.summary import ShotResult
    from .codecs import CODECS
    from .cores.crew import using_cores
    from .decoding.decode import decode, decode_all
    from .decoding.inspection import FileInfo, ObjectInfo, info
    from .decoding.verification import verify
    from .decoding.views import coarse_mesh, regions
    from .delivery import for_delivery
    from .encoding.encode import encode, encode_file
    from .encoding.trimming import trim
    from .errors import (
        DamagedFileError,
        InputError,
        LimitError,
        MeshCodecError,
        MeshCodecWarning,
        NewerFileError,
        OutputError,
        TargetError,
    )
    from .files.paths import load, open_frames, save
    from .geometry.similarity import similar
    from .limits import Limits
    from .metrics import Comparison, compare

_MODULES = {
    "animation": "Animation Attribute ColorAttribute Faces FrameSource Material",
    "batch.running": "run_batch",
    "batch.summary": "ShotResult",
    "codecs": "CODECS",
    "cores.crew": "using_cores",
    "delivery": "for_delivery",
    "errors": "DamagedFileError InputError LimitError MeshCodecError MeshCodecWarning NewerFileError OutputError "
    "TargetError",
    "files.paths": "load open_frames save",
    "limits": "Limits",
    "metrics": "Comparison compare",
    "decoding.decode": "decode decode_all",
    "encoding.encode": "encode encode_file",
    "decoding.inspection": "FileInfo ObjectInfo info",
    "decoding.verification": "verify",
    "encoding.trimming": "trim",
    "decoding.views": "coarse_mesh regions",
    "geometry.similarity": "similar",
}

__all__ = [
    "CODECS", "Animation", "Attribute", "ColorAttribute", "Comparison", "DamagedFileError", "Faces", "FileInfo",
    "FrameSource", "InputError", "LimitError", "Limits", "Material", "MeshCodecError", "MeshCodecWarning",
    "NewerFileError", "ObjectInfo", "OutputError", "ShotResult", "TargetError", "coarse_mesh", "compare", "decode",
    "decode_all", "encode", "encode_file", "for_delivery", "info", "load", "open_frames", "regions", "run_batch",
    "save", "similar", "trim", "using_cores", "verify",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
