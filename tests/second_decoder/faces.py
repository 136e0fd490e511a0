"""Faces and loose edges, from docs/spec/surface.md."""

from itertools import accumulate

from tests.second_decoder.lists import Lists, expanded
from tests.second_decoder.topology import run_lanes


def read_topology(data, face_count, edge_count):
    source = Lists(data)
    faces, edges = read_faces(source, face_count) if face_count else [], source.edges(edge_count)
    source.finish()
    return faces, edges


def read_faces(source, count):
    if stride := source.number():
        sizes = [extra + 3 for extra in source.list(count)]
        corners = source.list(sum(sizes))
        for index in range(stride, len(corners)):
            corners[index] += corners[index - stride]
        return [corners[end - size : end] for size, end in zip(sizes, accumulate(sizes), strict=True)]
    runs = source.runs()
    shifts = source.list(len(runs))
    fresh = read_pieces(source, count - sum(length for _, length, _ in runs))
    return expanded(runs, fresh, lambda face, run: [vertex + shifts[run] for vertex in face])


def read_pieces(source, face_count):
    records, faces = read_records(source, face_count + source.number()), []
    programs = read_programs(source, records)
    for record, program, piece in zip(records, programs, run_lanes(programs), strict=True):
        corners = [vertex - 1 for vertex in piece[: len(program)]]
        faces.append(faces.pop() + corners[2:] if record[0] >= 4 else corners)
    return faces


def read_records(source, count):
    sizes = [last + 1 for last in source.list(5)]
    entries = iter(source.list(sum(sizes)))
    tables = [[next(entries) for _ in range(size)] for size in sizes]
    places = source.table(count, sum(size > 1 for size in sizes))
    return [[table[next(own) if table[1:] else 0] for table in tables] for own in map(iter, places)]


def read_programs(source, records):
    """For each piece, its visits as (slot, source, offset)."""
    flat = [operation for record in records for operation in record[1:]]
    listed, literals = iter(source.list(sum(operation % 4 == 3 for operation in flat))), []
    for gap, step in source.table(flat.count(0), 2):
        literals.append(step + (literals[-gap - 1] if gap < len(literals) else 0))
    programs, highest = [], 0
    for head, *operations in records:
        size, base = 3 if operations[3] == 124 else 4, highest
        programs.append([])
        for visit, operation in enumerate(operations[:size]):
            if operation == 0:
                offset = literals.pop(0)
            elif operation < 4:
                highest = max(highest, offset := base + (next(listed) if operation == 3 else operation))
            else:
                offset = next(listed) if operation % 4 == 3 else (0, 1, -1)[operation % 4]
            programs[-1].append(((head % 4 + visit) % size, operation // 4, offset))
    return programs
