"""Faces and loose edges, from docs/spec/version1-surface.md."""

import math
from itertools import accumulate

from tests.second_decoder.binary import Reader


def read_topology(data, face_count, edge_count):
    source = Reader(data)
    faces = read_faces(source, face_count) if face_count else []
    steps = source.packed_ints(2 * edge_count)
    firsts, reaches = accumulate(steps[:edge_count]), steps[edge_count:]
    assert not source.rest()
    return faces, [[first, first + reach] for first, reach in zip(firsts, reaches, strict=True)]


def read_faces(source, count):
    size = source.uint()
    sizes = [size] * count if size else [extra + 3 for extra in source.packed_ints(count)]
    if stride := source.uint():
        corners = source.packed_ints(sum(sizes))
        for index in range(stride, len(corners)):
            corners[index] += corners[index - stride]
        return [corners[end - size : end] for size, end in zip(sizes, accumulate(sizes), strict=True)]
    shapes = [min(4, size - start) for size in sizes for start in range(0, size - 2, 2)]
    pieces, faces = iter(run_lanes(read_programs(source, shapes))), []
    for size in sizes:
        corners = next(pieces)
        while len(corners) < size:
            corners = corners + next(pieces)[2:]
        faces.append([vertex - 1 for vertex in corners[:size]])
    return faces


def read_programs(source, shapes):
    """For each piece, its visits as (slot, source, offset)."""
    data = source.packed_bytes(4 * len(shapes))
    records = [data[at : at + 4] for at in range(0, len(data), 4)]
    operations = [[byte & 127 for byte in record[:shape]] for record, shape in zip(records, shapes, strict=True)]
    flat = [operation for piece in operations for operation in piece]
    listed = iter(source.packed_ints(sum(operation % 4 == 3 for operation in flat)))
    gaps, literals = source.packed_bytes(flat.count(0)), []
    for gap, step in zip(gaps, source.packed_ints(len(gaps)), strict=True):
        literals.append(step + (literals[-gap - 1] if gap < len(literals) else 0))

    def offset(operation):
        if operation == 0:
            return literals.pop(0)
        return next(listed) if operation % 4 == 3 else (0, 1, -1)[operation % 4]

    starts = [record[0] // 128 + 2 * (record[1] // 128) for record in records]
    return [
        [((start + visit) % len(piece), operation // 4, offset(operation)) for visit, operation in enumerate(piece)]
        for start, piece in zip(starts, operations, strict=True)
    ]


def run_lanes(programs):
    steps = min(len(programs), max(192, math.isqrt(len(programs))))
    pieces, lists, blank = [[0] * 4 for _ in programs], {}, ([0, 0], [0, 0])
    for step in range(steps):
        changes = {}
        for index in range(step, len(programs), steps):
            piece, size, seen = pieces[index], len(programs[index]), []
            history = [vertex for age in range(1, 7) for vertex in (pieces[index - age] if age <= step else [0] * 4)]
            for slot, source, offset in programs[index]:
                offers = [0, *history]
                if seen:
                    offers += [seen[-1], *lists.get(seen[-1], blank)[0], seen[0], *lists.get(seen[0], blank)[1]]
                piece[slot] = offers[source] + offset
                seen.append(piece[slot])
            for slot in range(size):
                changes[piece[slot]] = updated(
                    *lists.get(piece[slot], blank), piece[(slot + 1) % size], piece[(slot - 1) % size]
                )
        lists.update(changes)
    return pieces


def updated(nexts, previouses, following, preceding):
    def change(entries, closing, push):
        entries = [*entries, 0]
        if closing in entries:
            entries.remove(closing)
        return (push + entries)[:2]

    return (
        change(nexts, following, [] if preceding in previouses else [preceding]),
        change(previouses, preceding, [] if following in nexts else [following]),
    )
