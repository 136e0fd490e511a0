"""An animation as a numpy archive. Not deflated: floats hardly shrink, and stored frames can be read in any order."""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any, BinaryIO

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ...animation import Animation, FrameSource
from ...animation.source import block_spans
from ..common import Append
from .arrays import EDGES, JSON_TEXTS, NAME_LISTS, PER_FACE, SCALARS, shape_prefix


@contextmanager
def create(file: BinaryIO, source: FrameSource) -> Iterator[Append]:
    with zipfile.ZipFile(file, "w") as zipped, _object(zipped, "", source) as append:
        yield append


@contextmanager
def _object(zipped: zipfile.ZipFile, prefix: str, source: FrameSource) -> Iterator[Append]:
    """A zip takes one array at a time. The still ones come last, when all omissions are known."""
    first, frames = source.first, source.frame_count
    with _frames(zipped, f"{prefix}positions", first.positions, frames) as append:
        yield append
    for index, (name, attribute) in enumerate(first.attributes.items()):
        if attribute.animated:
            with _frames(zipped, f"{prefix}attribute_{index}", attribute.values, frames) as append:
                for span in block_spans(frames, attribute.values.size // 3):
                    append(source.read_attribute(name, *span))
    for index, shape in enumerate(source.shapes):
        with _object(zipped, shape_prefix(index), shape) as append:
            for block in shape.blocks():
                append(block)
    for name, values in _still_arrays(first.replace(omissions=source.omissions)).items():
        with zipped.open(f"{prefix}{name}.npy", "w", force_zip64=True) as stream:
            npy.write_array(stream, np.asarray(values), allow_pickle=False)


@contextmanager
def _frames(zipped: zipfile.ZipFile, name: str, like: NDArray[Any], count: int) -> Iterator[Append]:
    dtype = like.dtype.newbyteorder("<")
    header = {"descr": dtype.str, "fortran_order": False, "shape": (int(count), *like.shape[1:])}
    with zipped.open(f"{name}.npy", "w", force_zip64=True) as stream:
        npy.write_array_header_1_0(stream, header)
        yield lambda frames: stream.write(np.ascontiguousarray(frames, dtype).reshape(-1).view(np.uint8).data)


def _still_arrays(first: Animation) -> dict[str, Any]:
    parts = vars(first) | {"material_looks": {name: asdict(look) for name, look in first.material_looks.items()}}
    arrays = {name: parts[name] for name in SCALARS + PER_FACE if parts[name] is not None}
    arrays |= {name: parts[name] for name in (*EDGES, *NAME_LISTS, "curve_sizes") if len(parts[name])}
    arrays |= {name: json.dumps(parts[name]) for name in JSON_TEXTS if parts[name]}
    if len(np.unique(first.faces.sizes)) > 1:
        arrays |= {"faces": first.faces.corners, "face_sizes": first.faces.sizes}
    else:
        arrays["faces"] = np.asarray(first.faces)
    if first.uv_maps:
        arrays["uv_names"] = list(first.uv_maps)
        arrays |= {f"uv_{index}": uvs for index, uvs in enumerate(first.uv_maps.values())}
    if first.colors:
        arrays |= _described("color", first.colors, "storage")
        arrays |= {f"color_{index}": color.values for index, color in enumerate(first.colors.values())}
    if first.attributes:
        arrays |= _described("attribute", first.attributes, "type")
        numbered = enumerate(first.attributes.values())
        arrays |= {f"attribute_{index}": one.values for index, one in numbered if not one.animated}
    return arrays


def _described(family: str, members: dict[str, Any], field: str) -> dict[str, list[str]]:
    fields = {f"{family}_{name}s": [getattr(one, name) for one in members.values()] for name in ("domain", field)}
    return {f"{family}_names": list(members), **fields}
