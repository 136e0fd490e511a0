"""Faces in any order, as records of triangles and quads. docs/spec/surface.md is the specification.

Each corner is a new vertex, or an offset from a recent corner or from the far end of an open edge (`fans`), as
the encoder chooses (`face_plan`). An orderly mesh then has few distinct records.
"""

import numpy as np

from ..animation import Faces
from ..arrays import Bools, Ints
from ..coding.entropy import Decoder
from ..coding.lists import Plan, cheapest, plan_list, read_list, read_rows
from ..coding.series import read_number
from ..errors import DamagedFileError
from .face_plan import KIND_OFFSETS, LISTED, plan, visited_slots
from .fans import SOURCES, from_lanes, rebuild, to_lanes
from .literals import plan_literals, read_literals

# The operations without a source. A new vertex is 1, 2 or a listed number above the highest that was new before.
_LITERAL, _NEW, _NEW_LISTED = 0, 1, LISTED
_BLANK = 4 * SOURCES  # a triangle's fourth visit
_CONTINUES = 4  # added to the starting slot of a polygon's later pieces
_RECORD = 5  # that slot and four operations
# Literals that are some of the size and turn out much cheaper than their price, in bits, get a second trial.
_LITERAL_PRICES, _SOME, _MUCH_CHEAPER = (17, 12), 0.2, 4
_PARTLY_IN_TURN, _MOSTLY_IN_TURN = 0.2, 0.75
_QUICK = 1 << 12  # pieces that take so little time that a doubt is settled by trial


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


def plan_pieces(faces: Faces) -> Plan:
    corners, triangles = cut(faces.sizes)
    pieces = faces.corners[corners] + np.int32(1)
    pieces[triangles, 3] = 0
    continues = np.diff(corners[:, 0], prepend=-1) == 0
    plans = (_plan_visits(pieces, triangles, continues, rises) for rises in _rises(pieces))
    return Plan((len(pieces) - len(faces),)) + cheapest(plans)


def _plan_visits(pieces: Ints, triangles: Bools, continues: Bools, rises: Ints) -> Plan:
    plans = []
    for price in _LITERAL_PRICES:
        starts, operations, offsets = _visits(pieces, triangles, rises, price)
        records = _plan_records(np.column_stack([starts + _CONTINUES * continues, operations]))
        literals = plan_literals(offsets[operations == _LITERAL])
        plans.append(records + plan_list(offsets[operations & 3 == LISTED]) + literals)
        if (
            not _SOME * plans[-1].bits
            < literals.bits
            < (price - _MUCH_CHEAPER) * np.count_nonzero(operations == _LITERAL)
        ):
            break
    return cheapest(plans)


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


def _visits(pieces: Ints, triangles: Bools, rises: Ints, literal_bits: int) -> tuple[Ints, Ints, Ints]:
    """Each piece's starting slot, then each visit's operation and offset (pieces, 4)."""
    planned = plan(to_lanes(pieces), to_lanes(triangles), to_lanes(rises > 0), literal_bits)
    starts, operations, offsets = (from_lanes(array, len(pieces)) for array in planned)
    operations, offsets = np.where(rises, np.minimum(rises, _NEW_LISTED), operations), np.where(rises, rises, offsets)
    operations[triangles, 3] = _BLANK
    slots = visited_slots(starts, triangles)
    return starts, np.take_along_axis(operations, slots, 1), np.take_along_axis(offsets, slots, 1)


def _rises(pieces: Ints) -> list[Ints]:
    """The choices that are worth a trial of (pieces, 4): how far each new vertex is above all in earlier pieces, or 0.

    None counts as new unless many vertices are numbered as the faces reach them.
    """
    rises = np.maximum(pieces - np.append(0, np.maximum.accumulate(pieces.max(1))[:-1])[:, None], 0)
    vertices = np.count_nonzero(np.diff(np.sort(pieces, None), prepend=0))
    in_turn = np.count_nonzero((rises > 0) & (rises <= 4)) / vertices
    if in_turn > _MOSTLY_IN_TURN:
        return [rises]
    return [0 * rises, rises] if in_turn > _PARTLY_IN_TURN and len(pieces) <= _QUICK else [0 * rises]


def _read_offsets(source: Decoder, operations: Ints) -> Ints:
    """(pieces, 4) what each visit adds to its source."""
    offsets = KIND_OFFSETS.take(operations & 3)
    offsets[operations == _NEW + 1] = 2
    listed, literal = operations & 3 == LISTED, operations == _LITERAL
    offsets[listed] = read_list(source, int(listed.sum()))
    offsets[literal] = read_literals(source, int(literal.sum()))
    new = (operations >= _NEW) & (operations <= _NEW_LISTED)
    if new.any():
        highest = np.maximum.reduce(list((offsets * new).T))
        offsets += new * (highest.cumsum(dtype=np.int32) - highest)[:, None]
    return offsets


def _plan_records(records: Ints) -> Plan:
    """Each column as ranks by frequency, since small numbers make the better contexts."""
    orders = [np.argsort(-np.bincount(column), kind="stable") for column in records.T]
    ranks = np.stack([np.argsort(order)[column] for order, column in zip(orders, records.T, strict=True)], 1)
    lasts = ranks.max(0)
    tables = np.concatenate([order[: last + 1] for order, last in zip(orders, lasts, strict=True)])
    return plan_list(lasts) + plan_list(tables) + plan_list(ranks[:, lasts > 0], together=True)


def _read_records(source: Decoder, count: int) -> Ints:
    lasts = _checked_codes(read_list(source, _RECORD))
    tables = _checked_codes(read_list(source, int(lasts.sum()) + _RECORD)).astype(np.uint8)
    ranks = np.zeros((count, _RECORD), np.uint8)
    ranks[:, lasts > 0] = read_rows(source, count, int((lasts > 0).sum()))
    if (ranks.max(0) > lasts).any():
        raise DamagedFileError("a face is coded wrongly")
    return tables.take(ranks + ((lasts + 1).cumsum() - lasts - 1))


def _checked_codes(codes: Ints) -> Ints:
    if codes.min() < 0 or codes.max() > _BLANK:
        raise DamagedFileError("a face is coded wrongly")
    return codes
