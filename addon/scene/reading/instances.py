"""An object's instances over time. Each shape is recorded once, and nothing is ever expanded.

An instance is a persistent id with a shape. How many there are is known only at the end, so each frame is first
parked as it comes, and laid out on tapes afterwards.
"""

import pickle
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from meshcodec_core import Animation, Attribute, FrameSource, InputError
from meshcodec_core.host.work import AXES, SHAPE, Floats, Ints, Spool, Tape, reader_of

from .census import Shape, Shown
from .places import rows_of
from .recording import AttributeTapes, Recording
from .rest import Rest
from .snapshots import Snapshot
from .topology import TopologyError, check_topology
from .unstored import unstored_of

_ORIGIN = "position"
_MOST_SWAPS = 16  # shapes in all for each that shows at once. More means geometry that is made anew on every frame


class Instances:
    def __init__(self, owner: bpy.types.Object, frames: int, spool: Spool, folder: Path) -> None:
        self._owner, self._frames, self._spool = owner, frames, spool
        self._parked = folder / f"instances-{owner.session_uid}"
        self._shapes = _Shapes(owner, frames, spool)
        self._places: dict[tuple[bytes, int], int] = {}
        self._chosen: list[int] = []
        self._last: tuple[Ints, Ints] = np.zeros(0, np.int32), np.zeros(0, np.int32)
        self._omissions: dict[str, None] = {}

    def append(self, shown: Shown, axes: Floats, points: Snapshot | None, index: int, frame: float) -> None:
        """`points` has the attributes of the outermost instances. A frame without instances need not be appended."""
        matrices = axes[:3, :3] @ shown.matrices
        if not np.isfinite(matrices).all():
            raise InputError(f'an instance of "{self._owner.name}" is NaN or infinite at frame {frame:g}')
        chosen = self._shapes.append(shown.shapes, index, frame)[shown.chosen]
        values = self._attributes(shown, points) if points else {}
        values[_ORIGIN] = Attribute(matrices[..., 3], "POINT", "FLOAT_VECTOR")
        values[AXES] = Attribute(matrices[..., :3], "POINT", "FLOAT3X3")
        with self._parked.open("ab") as file:
            pickle.dump((index, self._places_of(np.column_stack([shown.ids, chosen])), values), file)

    def finish(self, rests: Mapping[bpy.types.Object, Rest]) -> FrameSource:
        tapes = AttributeTapes(self._spool)
        for values in self._laid_out():
            tapes.append(values)
        self._parked.unlink()
        attributes, readers = tapes.finish()
        origins = attributes.pop(_ORIGIN).values.reshape(1, -1, 3)
        read = readers.pop(_ORIGIN, None) or self._held(origins[0])
        shapes = self._shapes.finish(rests)
        of_shapes = [f'{phrase} of the instanced "{one.first.name}"' for one in shapes for phrase in one.omissions]
        first = Animation(
            origins,
            kind="INSTANCES",
            shapes=[shape.first for shape in shapes],
            attributes={SHAPE: Attribute(np.array(self._chosen, np.int32)), **attributes},
            omissions=[*self._omissions, *of_shapes],
        )
        return FrameSource(first, self._frames, read, readers, shapes)

    def _held(self, origins: Floats) -> Tape:
        tape = self._spool.tape()
        tape.append(origins)
        tape.repeat(self._frames - 1)
        return tape

    def _places_of(self, keys: Ints) -> Ints:
        """Where each of a frame's instances stands among those of all frames. Equal keys are told apart by order."""
        if not np.array_equal(keys, self._last[0]):
            places, seen = [], Counter[bytes]()
            for key, shape in zip(map(np.ndarray.tobytes, keys), keys[:, -1].tolist(), strict=True):
                seen[key] += 1
                places.append(self._places.setdefault((key, seen[key]), len(self._chosen)))
                if places[-1] == len(self._chosen):
                    self._chosen.append(shape)
            self._last = keys, np.array(places, np.int32)
        return self._last[1]

    def _attributes(self, shown: Shown, points: Snapshot) -> dict[str, Attribute]:
        self._omissions |= dict.fromkeys(f"{phrase}, on the instances" for phrase in points.omissions)
        attributes = {name: one for name, one in points.attributes.items() if name != "radius" or one.values.any()}
        wanted = shown.ids[np.arange(len(shown.ids)), shown.outermost_levels]
        ids = points.ids if points.ids is not None else np.arange(len(points.positions))
        rows = rows_of(wanted, ids)
        if attributes and not np.array_equal(ids[rows], wanted):
            self._omissions["the attributes of instances that share an id"] = None
            return {}
        return {name: replace(one, values=one.values[rows]) for name, one in attributes.items()}

    def _parked_frames(self) -> Iterator[tuple[int, Ints, dict[str, Attribute]]]:
        with self._parked.open("rb") as file:
            while file.peek(1):
                yield pickle.load(file)

    def _laid_out(self) -> Iterator[dict[str, Attribute]]:
        """Each frame, for all instances. An absent one has no size, and waits where it first or last shows."""
        held: dict[str, Attribute] = {}
        known = 0
        for _, places, values in self._parked_frames():
            is_new = places >= known
            self._put(
                held, places[is_new], {name: replace(one, values=one.values[is_new]) for name, one in values.items()}
            )
            known += int(is_new.sum())
        parked = self._parked_frames()
        upcoming = next(parked, None)
        for index in range(self._frames):
            held[AXES].values[:] = 0
            if upcoming and upcoming[0] == index:
                _, places, values = upcoming
                for name in held.keys() - values.keys():  # as in Blender, it is zero on a frame that lacks it
                    held[name].values[places] = 0
                self._put(held, places, values)
                upcoming = next(parked, None)
            yield held

    def _put(self, held: dict[str, Attribute], places: Ints, values: dict[str, Attribute]) -> None:
        for name, one in values.items():
            if name not in held:
                held[name] = replace(one, values=np.zeros((len(self._chosen), *one.values.shape[1:]), one.values.dtype))
            if held[name].type == one.type:
                held[name].values[places] = one.values
            else:
                self._omissions[f'the instances\' attribute "{name}" where it has another type'] = None


class _Shapes:
    """Blender makes geometry anew on each frame, so a shape is known again by its content, or else by its form."""

    def __init__(self, owner: bpy.types.Object, frames: int, spool: Spool) -> None:
        self._owner, self._frames, self._spool = owner, frames, spool
        self._recordings: list[Recording] = []
        self._most_at_once = 1

    def append(self, shapes: list[Shape], index: int, frame: float) -> Ints:
        """Gives the place of each among the shapes of all frames."""
        keys = [(_identity(shape.origin), shape.snapshot.content) for shape in shapes]
        distinct = dict(zip(keys, shapes, strict=True))
        before = {(_identity(one.owner), one.last.content): place for place, one in enumerate(self._recordings)}
        places = {key: before[key] for key in distinct if key in before}
        free: dict[tuple[int, bytes], list[int]] = {}
        for place in sorted(set(range(len(self._recordings))).difference(places.values())):
            one = self._recordings[place]
            free.setdefault((_identity(one.owner), one.first.form), []).append(place)
        for key, shape in distinct.items():
            if key not in places:
                alike = free.get((key[0], shape.snapshot.form))
                places[key] = alike.pop(0) if alike else self._begin(shape, frame)
            self._recordings[places[key]].put(shape.snapshot, index, frame)
        self._most_at_once = max(self._most_at_once, len(distinct))
        if len(self._recordings) > _MOST_SWAPS * self._most_at_once:
            raise TopologyError(
                self._owner, f"instances of ever new shapes, {len(self._recordings)} by frame {frame:g}"
            )
        return np.array([places[key] for key in keys], np.int32)

    def finish(self, rests: Mapping[bpy.types.Object, Rest]) -> list[FrameSource]:
        sources = []
        for recording in self._recordings:
            source = recording.finish(rests.get(recording.owner, Rest()) if _is_whole(recording.owner) else Rest())
            if recording.owner == self._owner:
                first = source.first.replace(name=f"{self._owner.name} Shape")
            else:
                omissions = [*source.omissions, *unstored_of(recording.owner)]
                first = source.first.replace(name=recording.owner.name, omissions=omissions)
            is_still = not (recording.deforms or source.attributes)
            sources.append(
                FrameSource(first, 1, reader_of(first.positions)) if is_still else replace(source, first=first)
            )
        return sources

    def _begin(self, shape: Shape, frame: float) -> int:
        for earlier in self._recordings:
            if earlier.owner == shape.origin and _is_whole(shape.origin):
                check_topology(shape.origin, earlier.first, earlier.start, shape.snapshot, frame)
        self._recordings.append(Recording(shape.origin, shape.snapshot, frame, self._frames, self._spool))
        return len(self._recordings) - 1


def _is_whole(origin: bpy.types.Object) -> bool:
    """Whether the object gives one shape. Geometry Nodes can give any number."""
    return all(modifier.type != "NODES" for modifier in origin.modifiers)


def _identity(origin: Any) -> int:
    """Objects that show one mesh as it is are one shape."""
    return int((origin if origin.modifiers or not origin.data else origin.data).session_uid)
