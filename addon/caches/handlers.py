"""Look at the caches whenever objects come from a file."""

from typing import Any

import bpy

from meshcodec_core import MeshCodecError

from ..jobs.operator import status
from .record import is_intact, path_of, readers, record_of


def bring_back(*_: object) -> None:
    for target in bpy.data.objects:
        for modifier in readers(target):
            if not is_intact(record_of(target), path_of(modifier)):
                _mend(target, modifier)


def _mend(target: bpy.types.Object, modifier: Any) -> None:
    from .rewriting import rewrite

    try:
        level, message = "INFO", rewrite(target, modifier)
    except (MeshCodecError, OSError, MemoryError) as error:
        level, message = "ERROR", f'The cache of "{target.name}" is missing or damaged, and stays so: {error}'
    print(f"MeshCodec: {message}", flush=True)
    status.messages.append((level, message))
