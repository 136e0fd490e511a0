"""Other things that some codecs can make of a file: a map of their regions, and a coarse stand-in mesh."""

from functools import cache

import numpy as np

from ..animation import Animation
from ..arrays import Floats, Ints
from ..codecs import CODECS
from ..container.chunks import Data
from ..errors import InputError
from ..limits import DEFAULT_LIMITS, Limits
from ..tiling.layout import Tile
from .opening import all_readers, one_reader, open_contents
from .reader import ObjectReader
from .tile_clips import TileClips


def regions(data: Data, *, name: str | int | None = None, limits: Limits = DEFAULT_LIMITS) -> Ints:
    """(frames, vertices) each vertex's cluster (`pdct`) or segment (`gft`); -1 if it never moves."""
    reader = _reader(data, name, limits, "has_regions", "clusters or segments")
    return _own_regions(reader, _pose_regions(reader.group.tiles))


def all_regions(data: Data) -> list[Ints | None]:
    """Like `regions`, for every object of a file that was just written. None for instances."""
    of_group = cache(_pose_regions)  # objects that are coded together share the work
    readers = all_readers(open_contents(data, DEFAULT_LIMITS))
    return [None if one.shapes else _own_regions(one, of_group(one.group.tiles)) for one in readers]


def _own_regions(reader: ObjectReader, labels: Ints) -> Ints:
    layout = reader.group.tiles.layout
    return np.repeat(labels[:, layout.twins[reader.vertices]], layout.repeats, 0)


def _pose_regions(channel: TileClips) -> Ints:
    layout = channel.layout
    labels = np.full((len(layout.repeats), len(layout.twins)), -1, np.int32)
    for clip in range(layout.clip_count):
        taken = 0
        for tile in layout.moving_tiles(clip):
            mesh, frames = channel.meshes[tile.part], len(tile.poses)
            with channel.reading(tile):
                coded, own = channel.tile(tile)[0], np.zeros((frames, mesh.count), np.int64)
                if coded.codec and coded.codec.has_regions:
                    own += coded.codec.implementation.regions(coded.payload, mesh, frames, coded.revision)
            labels[tile.poses.start : tile.poses.stop, layout.parts[tile.part]] = taken + own
            taken += int(own.max()) + 1
    return labels


def coarse_mesh(
    data: Data, share: float, *, name: str | int | None = None, limits: Limits = DEFAULT_LIMITS
) -> Animation:
    """A playable triangle mesh with at least `share` (0 to 1) of the vertices, for which `pca` stops decoding early."""
    if not 0 <= share <= 1:
        raise InputError(f"the share of vertices must be from 0 to 1, not {share!r}")
    reader = _reader(data, name, limits, "has_levels", "levels of detail")
    channel, layout = reader.group.tiles, reader.group.tiles.layout
    clips = [layout.moving_tiles(clip) for clip in range(layout.clip_count)]
    parts = [[tile] for tile in layout.still_tiles()] + [list(tiles) for tiles in zip(*clips, strict=True)]
    triangles, positions, count = [], [], 0
    for tiles in parts:
        levels = [_coarse_tile(channel, tile, share) for tile in tiles]
        vertices, faces, _ = min(levels, key=lambda level: len(level[0]))  # they differ only if some are exact
        poses = np.concatenate([moved if len(own) == len(vertices) else moved[:, vertices] for own, _, moved in levels])
        own = np.isin(layout.parts[tiles[0].part][vertices], layout.twins[reader.vertices])  # others may share the tile
        positions.append(np.repeat(poses[:, own], reader.header.frames if tiles[0].still else layout.repeats, 0))
        triangles.append(count + (own.cumsum() - 1)[faces[own[faces].all(1)]])
        count += int(own.sum())
    with reader.contents.file.reading("its levels of detail"):
        return Animation(np.concatenate(positions, 1), np.concatenate(triangles), **reader.timing())


def _coarse_tile(channel: TileClips, tile: Tile, share: float) -> tuple[Ints, Ints, Floats]:
    mesh, frames = channel.meshes[tile.part], len(tile.poses)
    with channel.reading(tile):
        coded, fixes = channel.tile(tile)
        if not (coded.codec and coded.codec.has_levels):
            return np.arange(mesh.count), mesh.triangles, coded.positions(mesh, frames, fixes)
        implementation = coded.codec.implementation
        vertices, triangles, unit = implementation.coarse_mesh(coded.payload, mesh, frames, coded.revision, share)
        return vertices, triangles, coded.box.outside(unit)


def _reader(data: Data, name: str | int | None, limits: Limits, ability: str, what: str) -> ObjectReader:
    reader = one_reader(open_contents(data, limits), name)
    able = [codec.name for codec in CODECS.values() if getattr(codec, ability)]
    if reader.header.codec not in able:
        raise InputError(f"the {reader.header.codec} codec has no {what}; compress with {' or '.join(able)}")
    if reader.shapes:
        raise InputError(f"instances have no {what}")
    limits.check(decoded_bytes=12 * reader.header.frames * reader.group.starts[-1])
    return reader
