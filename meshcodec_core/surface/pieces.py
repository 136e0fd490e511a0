"""Faces in any order, as records of triangles and quads. docs/spec/surface.md is the specification.

Each corner is a new vertex, or an offset from a recent corner or from the far end of an open edge (`fans`), as
the encoder chooses (`face_plan`). An orderly mesh then has few distinct records.
"""

import numpy as np

from ..animation import Faces
from ..arrays import Bools, Ints
from ..coding.entropy import Decoder, Encoder
from ..coding.lists import read_list, read_rows, rough_bits, write_list
from ..coding.models import Model
from ..coding.series import read_number, write_number
from ..errors import DamagedFileError
from ..geometry.forest import parent_differences, path_sums
from .face_plan import KIND_OFFSETS, LISTED, plan, visited_slots
from .fans import SOURCES, from_lanes, rebuild, to_lanes

# The operations without a source. A new vertex is 1, 2 or a listed number above the highest that was new before.
_LITERAL, _NEW, _NEW_LISTED = 0, 1, LISTED
_BLANK = 4 * SOURCES  # a triangle's fourth visit
_CONTINUES = 4  # added to the starting slot of a polygon's later pieces
_LITERAL_REACH = 32
_CODES = Model(signed=False)


def cut(sizes: Ints) -> tuple[Ints, Bools]:
    """Fan each polygon into quads and at most one triangle: their corners (pieces, 4), and which are triangles."""
    sizes = sizes.astype(np.int64)
    counts = (sizes - 1) // 2
    ends, start = np.repeat(sizes.cumsum(), counts), np.repeat(sizes.cumsum() - sizes, counts)
    second = start + 1 + 2 * (np.arange(len(start)) - np.repeat(counts.cumsum() - counts, counts))
    return np.stack([start, second, second + 1, np.minimum(second + 2, ends - 1)], 1), second + 2 == ends


def real_slots(triangles: Bools) -> Bools:
    real = np.ones((len(triangles), 4), bool)
    real[:, 3] = ~triangles
    return real


def write_pieces(out: Encoder, faces: Faces) -> None:
    corners, triangles = cut(faces.sizes)
    pieces = faces.corners[corners] + np.int32(1)
    pieces[triangles, 3] = 0
    rises = _rises(pieces)
    planned = plan(to_lanes(pieces), to_lanes(triangles), to_lanes(rises > 0), int(pieces.max()))
    starts, operations, offsets = (from_lanes(array, len(pieces)) for array in planned)
    operations = np.where(rises > 0, np.minimum(rises, _NEW_LISTED), operations)
    operations[triangles, 3] = _BLANK
    slots = visited_slots(starts, triangles)
    operations, offsets = (np.take_along_axis(one, slots, 1) for one in (operations, np.where(rises, rises, offsets)))
    continues = np.diff(corners[:, 0], prepend=-1) == 0
    write_number(out, len(pieces) - len(faces))
    _write_records(out, np.column_stack([starts + _CONTINUES * continues, operations]))
    write_list(out, offsets[operations & 3 == LISTED])
    _write_literals(out, offsets[operations == _LITERAL])


def read_pieces(source: Decoder, vertex_count: int, face_count: int, most_corners: int) -> tuple[Ints, Ints]:
    """The faces' sizes and corners, unchecked."""
    records = _read_records(source, face_count + read_number(source, most_corners // 2))
    heads, operations = records[:, 0], records[:, 1:]
    triangles, continues = operations[:, 3] == _BLANK, heads >= _CONTINUES
    if heads.max() >= 2 * _CONTINUES or operations[:, :3].max() >= _BLANK or continues[0]:
        raise DamagedFileError("a face is coded wrongly")
    slots = visited_slots(heads % _CONTINUES, triangles)
    arrays = triangles, slots, operations % _BLANK >> 2, _read_offsets(source, operations)
    pieces = from_lanes(rebuild(vertex_count, *map(to_lanes, arrays)), len(records))
    own = real_slots(triangles)
    own[continues, :2] = False
    return np.add.reduceat(4 - triangles - 2 * continues, np.flatnonzero(~continues)), pieces[own] - 1


def _rises(pieces: Ints) -> Ints:
    """(pieces, 4) how far each new vertex is above all in earlier pieces, or 0.

    None counts as new unless the vertices are mostly numbered as the faces reach them.
    """
    rises = np.maximum(pieces - np.append(0, np.maximum.accumulate(pieces.max(1))[:-1])[:, None], 0)
    in_turn = np.count_nonzero((rises > 0) & (rises <= 4))
    return rises * (in_turn > 0.75 * np.count_nonzero(np.diff(np.sort(pieces, None), prepend=0)))


def _read_offsets(source: Decoder, operations: Ints) -> Ints:
    """(pieces, 4) what each visit adds to its source."""
    offsets = KIND_OFFSETS.take(operations & 3)
    offsets[operations == _NEW + 1] = 2
    listed, literal = operations & 3 == LISTED, operations == _LITERAL
    offsets[listed] = read_list(source, int(listed.sum()))
    offsets[literal] = _read_literals(source, int(literal.sum()))
    new = (operations >= _NEW) & (operations <= _NEW_LISTED)
    if new.any():
        highest = np.maximum.reduce(list((offsets * new).T))
        offsets += new * (highest.cumsum(dtype=np.int32) - highest)[:, None]
    return offsets


def _write_records(out: Encoder, records: Ints) -> None:
    """Each column as ranks by frequency, since small numbers make the better contexts."""
    columns = []
    for column in records.T:
        counts = np.bincount(column)
        order = np.argsort(-counts, kind="stable")
        used = order[: np.count_nonzero(counts)]
        write_number(out, len(used) - 1)
        out.code(_CODES, np.zeros_like(used), used)
        if len(used) > 1:
            columns.append(np.argsort(order)[column])
    write_list(out, np.array(columns).T)


def _read_records(source: Decoder, count: int) -> Ints:
    tables = [source.code(_CODES, np.zeros(1 + read_number(source, _BLANK), np.int64)) for _ in range(5)]
    ranks = iter(read_rows(source, count, sum(len(table) > 1 for table in tables)).T)
    records = np.empty((count, len(tables)), np.uint8)
    for column, table in zip(records.T, tables, strict=True):
        if table.max() > _BLANK:
            raise DamagedFileError("a face is coded wrongly")
        column[:] = table.take(next(ranks), mode="clip") if len(table) > 1 else table
    return records


def _write_literals(out: Encoder, literals: Ints) -> None:
    """Each literal against a near one among the last few, or all against those a fixed gap before."""
    nearest, gaps = np.abs(np.diff(literals, prepend=0)) // 2, np.ones(len(literals), np.int64)
    for gap in range(2, _LITERAL_REACH + 1):
        distance = np.abs(literals[gap:] - literals[:-gap])
        nearer = distance < nearest[gap:]
        nearest[gap:][nearer], gaps[gap:][nearer] = distance[nearer] // 2, gap
    choices = [gaps, *(np.full(len(literals), gap) for gap in range(1, 5))]
    forms = [(gaps - 1, parent_differences(np.arange(len(literals)) - gaps, literals)) for gaps in choices]
    for part in min(forms, key=lambda form: sum(map(rough_bits, form))):
        write_list(out, part)


def _read_literals(source: Decoder, count: int) -> Ints:
    gaps = np.abs(read_list(source, count)) + 1
    return path_sums(np.arange(count) - gaps, read_list(source, count))
