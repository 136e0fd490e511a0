// Faces as triangles and quads that name their vertices by earlier ones: "Pieces" in docs/spec/surface.md.

import { allBelow, countOf, isqrt, startsOf } from "../arrays.js";
import { check } from "../errors.js";

/** @import { Lists } from "./lists.js" */

const COLUMNS = 5;
const NONE = 124;
const CONTINUES = 4;
const SHIFTS = [0, 1, -1, 0];
const [VISIT_BEFORE, FIRST_VISIT] = [25, 28];
const FEWEST_STEPS = 192;

/** @param {Lists} lists @param {number} faces @param {number} mostCorners @param {number} vertexCount */
export function readPieces(lists, faces, mostCorners, vertexCount) {
  const count = faces + lists.number(mostCorners / 2);
  const { heads, operations } = readRecords(lists, count);
  const slots = resolve(heads, operations, readOperands(lists, operations), vertexCount);
  /** @type {number[]} */
  const sizes = [];
  const corners = [];
  check(heads[0] < CONTINUES, "the first face has no start");
  for (let piece = 0; piece < count; piece++) {
    const continues = heads[piece] >= CONTINUES;
    if (!continues) sizes.push(0);
    for (let slot = continues ? 2 : 0; slot < 4 && slots[4 * piece + slot]; slot++) {
      corners.push(slots[4 * piece + slot] - 1);
      sizes[sizes.length - 1]++;
    }
  }
  check(sizes.length === faces, "the pieces do not add up to the faces");
  return { sizes, corners };
}

/** @param {Lists} lists @param {number} count */
function readRecords(lists, count) {
  const sizes = lists.list(COLUMNS).map((size) => size + 1);
  check(
    sizes.every((size) => size >= 1 && size <= NONE + 1),
    "a table has the wrong size",
  );
  const starts = startsOf(sizes);
  const tables = lists.list(starts[COLUMNS]);
  check(allBelow(tables, NONE + 1), "an operation is unknown");
  const k = countOf(sizes, (size) => size > 1);
  const places = lists.list(count, k);
  const [heads, operations] = [new Uint8Array(count), new Uint8Array(4 * count)];
  for (let piece = 0, at = 0; piece < count; piece++) {
    for (let column = 0; column < COLUMNS; column++) {
      const place = sizes[column] > 1 ? places[at++] : 0;
      check(place >= 0 && place < sizes[column], "a record is not in its table");
      if (column) operations[4 * piece + column - 1] = tables[starts[column] + place];
      else heads[piece] = tables[place];
    }
  }
  return { heads, operations };
}

/**
 * What each operation adds to its source; all of the vertex where it has none.
 * @param {Lists} lists
 * @param {Uint8Array} operations
 */
function readOperands(lists, operations) {
  const offsets = lists.list(countOf(operations, (operation) => operation % 4 === 3));
  const pairs = lists.list(
    countOf(operations, (operation) => !operation),
    2,
  );
  /** @type {number[]} */
  const literals = [];
  const operands = new Int32Array(operations.length);
  for (let i = 0, taken = 0, highest = 0, reached = 0; i < operations.length; i++) {
    const operation = operations[i];
    const at = literals.length;
    if (i % 4 === 0) highest = reached;
    if (operation % 4 === 3) operands[i] = offsets[taken++];
    else operands[i] = operation < 4 ? operation : SHIFTS[operation % 4];
    if (!operation) literals.push((operands[i] = pairs[2 * at + 1] + (literals[at - 1 - pairs[2 * at]] ?? 0)));
    else if (operation < 4) reached = Math.max(reached, (operands[i] += highest));
  }
  return operands;
}

/**
 * Each piece's four slots, with vertices from 1.
 * @param {Uint8Array} heads
 * @param {Uint8Array} operations
 * @param {Int32Array} operands
 * @param {number} vertexCount
 */
function resolve(heads, operations, operands, vertexCount) {
  const count = heads.length;
  const steps = Math.min(count, Math.max(FEWEST_STEPS, isqrt(count)));
  const slots = new Int32Array(4 * count);
  const open = new Int32Array(4 * (vertexCount + 1)); // each vertex's `next` and `previous`, newer entry first
  for (let step = 0; step < steps; step++) {
    /** @type {number[]} */
    const changes = [];
    for (let piece = step; piece < count; piece += steps) {
      const size = operations[4 * piece + 3] === NONE ? 3 : 4;
      for (let visit = 0, first = 0, vertex = 0; visit < size; visit++) {
        const source = operations[4 * piece + visit] >> 2;
        const back = (source + 3) >> 2;
        if (source < VISIT_BEFORE) vertex = source && back <= step ? slots[4 * (piece - back) + ((source - 1) & 3)] : 0;
        else if (source >= FIRST_VISIT)
          vertex = source === FIRST_VISIT ? first : open[4 * first + 1 + source - FIRST_VISIT];
        else if (source > VISIT_BEFORE) vertex = open[4 * vertex + source - VISIT_BEFORE - 1];
        vertex += operands[4 * piece + visit];
        check(vertex >= 1 && vertex <= vertexCount, "a face's vertex is missing");
        first ||= vertex;
        slots[4 * piece + (((heads[piece] & 3) + visit) % size)] = vertex;
      }
      for (let slot = 0, at = 4 * piece; slot < size; slot++) {
        noteCorner(
          changes,
          open,
          slots[at + slot],
          slots[at + ((slot + 1) % size)],
          slots[at + ((slot + size - 1) % size)],
        );
      }
    }
    for (let at = 0; at < changes.length; at += 5)
      for (let i = 0; i < 4; i++) open[4 * changes[at] + i] = changes[at + 1 + i];
  }
  return slots;
}

/**
 * Append the vertex and its new lists.
 * @param {number[]} changes
 * @param {Int32Array} open
 * @param {number} vertex
 * @param {number} next
 * @param {number} previous
 */
function noteCorner(changes, open, vertex, next, previous) {
  const has = (/** @type {number} */ at, /** @type {number} */ end) => open[at] === end || open[at + 1] === end;
  changes.push(vertex);
  for (let list = 0; list < 2; list++) {
    const at = 4 * vertex + 2 * list;
    const [closing, opening] = list ? [previous, next] : [next, previous];
    const newer = open[at] === closing ? open[at + 1] : open[at];
    if (has(at ^ 2, opening)) changes.push(newer, has(at, closing) ? 0 : open[at + 1]);
    else changes.push(opening, newer);
  }
}
