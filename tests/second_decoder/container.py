"""A slow second decoder for the positions in kriging files. It follows the docs, and shares no code with the product.

This module has the file, its plans and its tiles, from docs/spec/format.md.
"""

import zlib
from collections import defaultdict
from itertools import pairwise

import numpy as np

from tests.second_decoder.binary import Reader
from tests.second_decoder.fixes import read_corrections, read_seams
from tests.second_decoder.kriging import decode_kriging
from tests.second_decoder.streams import Stream
from tests.second_decoder.topology import read_topology

TAGS = {"OBJT", "TOPO", "ATTR", "PLAN", "TILE", "MORE", "FIXS"}


def decode_positions(data):
    """Each object's (frames, vertices, 3)."""
    objects = read_chunks(data)
    return [decode_object(objects[index]) for index in range(len(objects))]


def read_chunks(data):
    """For each object, the bodies by (tag, tile). An absent chunk reads as empty."""
    source = Reader(data)
    assert source.take(8) == b"\x89MCODEC\n"
    assert source.fixed("H") == 1
    directory = Reader(source.take(source.fixed("I")))
    assert zlib.crc32(data[: source.at]) == source.fixed("I")
    objects = defaultdict(lambda: defaultdict(bytes))
    while directory.at < len(directory.data):
        tag, (index, tile, length) = directory.take(4).decode(), directory.uints(3)
        body = source.take(length)
        assert zlib.crc32(body) == directory.fixed("I")
        if not tag[0].islower():
            assert tag in TAGS
            objects[index]["TILE" if tag == "MORE" else tag, tile] += body
    assert not source.rest()
    return objects


def decode_object(chunks):
    header = Reader(chunks["OBJT", 0])
    _name, _codec = header.text(), header.text()
    _, vertices, face_count, _, edge_count = header.uints(5)
    faces, edges = read_topology(chunks["TOPO", 0], face_count, edge_count)
    plan = Plan(chunks["PLAN", 0])
    edges = [plan.welded_to[edge].tolist() for edge in edges]
    for face in faces:
        first, *others = plan.welded_to[face].tolist()
        for second, third in pairwise(others):
            if len({first, second, third}) == 3:
                edges += [(first, second), (second, third), (third, first)]
    poses = np.zeros((len(plan.shown), vertices, 3), np.float32)
    for tile, (part, clip, frames) in enumerate(plan.tiles()):
        poses[clip, part] = decode_tile(chunks["TILE", tile], chunks["FIXS", tile], graph_of(part, edges), frames)
    return np.repeat(poses, plan.shown, 0)[:, plan.welded_to]


class Plan:
    def __init__(self, data):
        source = Reader(data)
        frames, vertices, poses, self.clip_length, welded_count, runs, self.still_parts = source.uints(7)
        stream = Stream(source.rest())
        self.shown = stream.plain(poses, signed=False) + 1 if poses < frames else [1] * poses
        welded = np.cumsum(stream.plain(welded_count, signed=False) + 1)
        self.welded_to = np.arange(vertices)
        self.welded_to[welded] = np.cumsum(stream.plain(welded_count))
        free = np.setdiff1d(range(vertices), welded)
        part_of = np.zeros(len(free), int)
        if runs > 1:
            lengths = stream.plain(runs - 1, signed=False) + 1
            part_of = np.repeat(np.cumsum(stream.plain(runs)), [*lengths, len(free) - lengths.sum()])
        stream.finish()
        self.parts = [free[part_of == part].tolist() for part in range(part_of.max() + 1)]

    def tiles(self):
        """Each tile's vertices, the poses that it stands for, and how many frames it holds."""
        for part in self.parts[: self.still_parts]:
            yield part, slice(None), 1
        for start in range(0, len(self.shown), self.clip_length):
            stop = min(start + self.clip_length, len(self.shown))
            for part in self.parts[self.still_parts :]:
                yield part, slice(start, stop), stop - start


def graph_of(part, edges):
    number, graph = {vertex: index for index, vertex in enumerate(part)}, [set() for _ in part]
    for a, b in edges:
        if a != b and a in number and b in number:
            graph[number[a]].add(number[b])
            graph[number[b]].add(number[a])
    return graph


def decode_tile(data, fixes, graph, frames):
    source = Reader(data)
    decode = {("kriging", 1): decode_kriging, ("exact", 1): decode_exact}[source.text(), source.uint()]
    centre, exponent = [source.fixed("f") for _ in range(3)], source.sint()
    values = decode(source.rest(), graph, frames)
    if fixes:
        source = Reader(fixes)
        values = values + read_seams(source.block(), graph, frames)
        values = values + read_corrections(source.rest(), len(graph), frames)
    return (2.0**exponent * values + centre).astype(np.float32)


def decode_exact(payload, graph, frames):
    planes = np.frombuffer(zlib.decompress(payload), np.uint8).reshape(4, frames, len(graph), 3).astype(np.int64)
    changes = sum(plane << 8 * index for index, plane in enumerate(planes))
    return (changes.cumsum(0) % 2**32).astype(np.uint32).view(np.float32).astype(np.float64)
