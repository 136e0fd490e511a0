"""MeshCodec: compress mesh animations within an error that you choose.

Names load on first use, so that importing the package costs nothing, not even numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.0.0"

if TYPE_CHECKING:
    from .animation import Animation, ColorAttribute, Faces, FrameSource
    from .batch.running import ShotResult, run_batch
    from .codecs import CODECS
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
    from .files import load, open_frames, save
    from .limits import Limits
    from .metrics import Comparison, compare
    from .pipeline.decoding import decode, decode_all
    from .pipeline.encoding import encode, encode_file
    from .pipeline.inspection import FileInfo, ObjectInfo, info, verify
    from .pipeline.trimming import trim
    from .pipeline.views import coarse_mesh, regions
    from .report.similarity import similar

_MODULES = {
    "animation": "Animation ColorAttribute Faces FrameSource",
    "batch.running": "ShotResult run_batch",
    "codecs": "CODECS",
    "errors": "DamagedFileError InputError LimitError MeshCodecError MeshCodecWarning NewerFileError OutputError "
    "TargetError",
    "files": "load open_frames save",
    "limits": "Limits",
    "metrics": "Comparison compare",
    "pipeline.decoding": "decode decode_all",
    "pipeline.encoding": "encode encode_file",
    "pipeline.inspection": "FileInfo ObjectInfo info verify",
    "pipeline.trimming": "trim",
    "pipeline.views": "coarse_mesh regions",
    "report.similarity": "similar",
}

__all__ = [
    "CODECS", "Animation", "ColorAttribute", "Comparison", "DamagedFileError", "Faces", "FileInfo", "FrameSource",
    "InputError", "LimitError", "Limits", "MeshCodecError", "MeshCodecWarning", "NewerFileError", "ObjectInfo",
    "OutputError", "ShotResult", "TargetError", "coarse_mesh", "compare", "decode", "decode_all", "encode",
    "encode_file", "info", "load", "open_frames", "regions", "run_batch", "save", "similar", "trim", "verify",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names.split():
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
