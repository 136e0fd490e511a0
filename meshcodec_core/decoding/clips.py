"""Frames that are stored in clips: decoded when they are read, kept for a while, and stood in for if lost."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints
from ..codecs.contract import RUN_FRAMES, runs_of
from ..container.contents import Contents
from ..errors import DamagedFileError

_SHARED_BYTES = 400 << 20  # clips that several objects read in turn are kept up to this size


class Poses:
    """A clip's array (poses, elements, ...). With `fill`, each of `runs_of` its poses is made when first asked for."""

    def __init__(self, array: NDArray[Any], fill: Callable[[slice], None] | None = None, held: int = 0) -> None:
        """`held` is the bytes that `fill` keeps alive."""
        self._array, self._held = array, held
        self._missing = {run.start: partial(fill, run) for run in runs_of(len(array))} if fill else {}

    @property
    def size(self) -> int:
        return self._array.nbytes + self._held * bool(self._missing)

    def having(self, rows: Ints) -> NDArray[Any]:
        """The whole array, of which at least `rows` are made."""
        for start in self._missing.keys() & (rows - rows % RUN_FRAMES).tolist():
            self._missing[start]()
            del self._missing[start]
        return self._array


class Clips(ABC):
    """A pose is a frame, or a run of frames that are all the same."""

    def __init__(self, contents: Contents, channel: int, label: str, frames: int, shared: bool = False) -> None:
        self._contents, self._file, self._channel, self._label = contents, contents.file, channel, label
        self._frames, self._room = frames, _SHARED_BYTES if shared else 0
        self._kept: dict[int, Poses] = {}

    @property
    @abstractmethod
    def clip_poses(self) -> int:
        """The length of every clip but the last."""

    @abstractmethod
    def _check(self, clip: int) -> None:
        """Raise unless the clip's checksums hold as far as decoding needs."""

    @abstractmethod
    def _decoded(self, clip: int) -> Poses: ...

    @cached_property
    def frame_starts(self) -> Ints:
        """(poses + 1,) the first frame of each pose, and the frame count."""
        return np.arange(self._frames + 1)

    @property
    def clip_count(self) -> int:
        return -(-(len(self.frame_starts) - 1) // self.clip_poses)

    @cached_property
    def frame_count(self) -> int:
        """All frames, or with `partial` those up to the end of the last clip that is left."""
        if not self._contents.partial:
            return int(self.frame_starts[-1])
        frames = int(self.frame_starts[self._poses(self._whole_clips[-1]).stop])
        if frames < self._frames:
            self._contents.warn(f"{self._named(frames, self._frames)} are lost")
        return frames

    def read(self, frames: range, elements: slice = slice(None)) -> NDArray[Any]:
        """A new array (len(frames), elements, ...), from only the clips that hold those frames."""
        poses = self.frame_starts.searchsorted(np.arange(frames.start, frames.stop, frames.step), "right") - 1
        clips, rows = np.divmod(poses, self.clip_poses)
        spans = [slice(*pair) for pair in pairwise([0, *np.flatnonzero(np.diff(clips)) + 1, len(clips)])]
        result = None
        for span in spans:
            clip = int(clips[span.start])
            array = self._clip(clip).having(rows[span])[:, elements]
            if len(spans) == 1 and not self._room and np.array_equal(rows, np.arange(len(array))):
                del self._kept[clip]
                return array  # handed over whole, without a copy
            result = np.empty((len(frames), *array.shape[1:]), array.dtype) if result is None else result
            for frame, row in enumerate(rows[span].tolist(), span.start):
                result[frame] = array[row]
            del array  # before the next clip is decoded
        assert result is not None
        return result

    def _poses(self, clip: int) -> range:
        return range(clip * self.clip_poses, min((clip + 1) * self.clip_poses, len(self.frame_starts) - 1))

    def _clip(self, clip: int) -> Poses:
        if clip not in self._kept:
            while self._kept and sum(kept.size for kept in self._kept.values()) > self._room:
                self._kept.popitem()  # the newest: the next object starts from the first clip again
            lost = self._contents.partial and clip not in self._whole_clips
            self._kept[clip] = self._stand_in(clip) if lost else self._decoded(clip)
        return self._kept[clip]

    @cached_property
    def _whole_clips(self) -> list[int]:
        whole, first_error = [], None
        for clip in range(self.clip_count):
            try:
                self._check(clip)
                whole.append(clip)
            except DamagedFileError as error:
                first_error = first_error or error
        if not whole:
            raise DamagedFileError(f"{first_error}; no clip is left")
        return whole

    def _stand_in(self, clip: int) -> Poses:
        """A lost clip holds the last pose before it, or else the first after, so later frames keep their time."""
        self._contents.warn(f"{self._clip_name(clip)} are lost, and hold another frame's pose")
        earlier = [whole for whole in self._whole_clips if whole < clip]
        source, row = (earlier[-1], self.clip_poses - 1) if earlier else (self._whole_clips[0], 0)
        rows = np.full(len(self._poses(clip)), row)
        return Poses(self._decoded(source).having(rows)[rows])

    def _clip_name(self, clip: int) -> str:
        poses = self._poses(clip)
        return self._named(*self.frame_starts[[poses.start, poses.stop]])

    def _named(self, start: int, stop: int) -> str:
        return f"frames {start} to {stop - 1} of {self._label}"
