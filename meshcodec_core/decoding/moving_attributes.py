"""An animated attribute, read from the channels that hold it."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..animation.attributes import TYPES, described
from ..coding.binary import Reader
from ..container import chunks
from ..container.catalogue import Coding, MovingAttribute
from ..container.contents import Contents
from ..errors import DamagedFileError
from ..geometry.affine import square
from ..tiling.components import Components
from ..tiling.exact import decode_exact
from ..tiling.meshes import Topology, domain_mesh
from .clips import Clips, Poses
from .tile_clips import TileClips
from .track_clips import TrackClips

ReadRange: TypeAlias = Callable[[range], NDArray[Any]]


def attribute_reader(contents: Contents, index: int, attribute: MovingAttribute, topology: Topology) -> ReadRange:
    """For any coding but `Coding.MOUNTED`, which is the object's own track."""
    label, frames = f"{described(attribute.name)} of {contents.label(index)}", contents.header(index).frames
    shape = frames, topology.size_of(attribute.domain), *TYPES[attribute.type].shape
    with contents.file.reading(label):
        if attribute.coding == Coding.EXACT:
            return _ExactClips(contents, attribute, label, shape).read
        if attribute.coding == Coding.TRACK:
            tracks = TrackClips(contents, attribute.channel, label, frames, tracks=1)
            return lambda wanted: square(tracks.read(wanted)).astype(np.float32)
        if attribute.coding != Coding.FLOATS or TYPES[attribute.type].dtype != np.float32 or not shape[1]:
            raise DamagedFileError("its coding does not suit it")
        components = Components.from_bytes(attribute.settings, math.prod(shape[2:]))
    mesh = partial(domain_mesh, topology, attribute.domain)
    channels = [
        TileClips(contents, attribute.channel + k, label, (frames, shape[1]), mesh)
        for k in range(len(components.triples))
    ]

    def read(wanted: range) -> NDArray[Any]:
        values = components.to_values([channel.read(wanted) for channel in channels], len(wanted), shape[1])
        return values.reshape(len(wanted), *shape[1:])

    return read


class _ExactClips(Clips):
    def __init__(self, contents: Contents, attribute: MovingAttribute, label: str, shape: tuple[int, ...]) -> None:
        super().__init__(contents, attribute.channel, label, shape[0])
        self._element, self._dtype = shape[1:], np.dtype(TYPES[attribute.type].dtype)
        self._clip_frames = Reader(attribute.settings).uint(shape[0], least=1)

    @property
    def clip_poses(self) -> int:
        return self._clip_frames

    def _check(self, clip: int) -> None:
        with self._file.reading(self._clip_name(clip)):
            self._file.only(chunks.VALUES, self._channel, clip)

    def _decoded(self, clip: int) -> Poses:
        shape = len(self._poses(clip)), *self._element
        self._contents.limits.check(decoded_bytes=self._dtype.itemsize * math.prod(shape))
        with self._file.reading(self._clip_name(clip)):
            return Poses(decode_exact(self._file.only(chunks.VALUES, self._channel, clip), shape, self._dtype))
