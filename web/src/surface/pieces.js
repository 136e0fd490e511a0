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
  check(heads[0] < CONTINUES, "the first face has no start");
  const [starts, corners] = [new Int32Array(count + 1), new Int32Array(slots.length)];
  let face = 0;
  heads.forEach((head, piece) => {
    let end = starts[face];
    for (let at = 4 * piece + (head < CONTINUES ? 0 : 2); at < 4 * piece + 4 && slots[at]; at++)
      corners[end++] = slots[at] - 1;
    if (head < CONTINUES) face++;
    starts[face] = end;
  });
  check(face === faces, "the pieces do not add up to the faces");
  return { starts, corners };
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
  const changed = open.slice(); // the same after this step
  const touched = new Int32Array(4 * Math.ceil(count / steps));
  let touches = 0;

  /** @param {number} piece @param {number} step */
  function resolvePiece(piece, step) {
    const at = 4 * piece;
    const size = operations[at + 3] === NONE ? 3 : 4;
    for (let visit = 0, first = 0, vertex = 0; visit < size; visit++) {
      const source = operations[at + visit] >> 2;
      const back = (source + 3) >> 2;
      if (source < VISIT_BEFORE) vertex = source && back <= step ? slots[at - 4 * back + ((source - 1) & 3)] : 0;
      else {
        const isOfFirst = source >= FIRST_VISIT;
        const entry = source - (isOfFirst ? FIRST_VISIT - 1 : VISIT_BEFORE + 1);
        if (isOfFirst) vertex = first;
        if (source !== VISIT_BEFORE && source !== FIRST_VISIT) vertex = open[4 * vertex + entry];
      }
      vertex += operands[at + visit];
      check(vertex >= 1 && vertex <= vertexCount, "a face's vertex is missing");
      first ||= vertex;
      slots[at + (((heads[piece] & 3) + visit) % size)] = vertex;
    }
    for (let slot = 0; slot < size; slot++) {
      const vertex = (touched[touches++] = slots[at + slot]);
      const next = slots[at + ((slot + 1) % size)];
      const previous = slots[at + ((slot + size - 1) % size)];
      changeList(open, changed, 4 * vertex, next, previous);
      changeList(open, changed, 4 * vertex + 2, previous, next);
    }
  }

  /** @param {number} vertex */
  function commit(vertex) {
    for (let i = 4 * vertex; i < 4 * vertex + 4; i++) open[i] = changed[i];
  }

  for (let step = 0; step < steps; step++) {
    touches = 0;
    for (let piece = step; piece < count; piece += steps) resolvePiece(piece, step);
    touched.subarray(0, touches).forEach(commit);
  }
  return slots;
}

/**
 * Write what a corner makes of one of its vertex's lists.
 * @param {Int32Array} open
 * @param {Int32Array} changed
 * @param {number} at
 * @param {number} closing The far end of the edge that may be in this list.
 * @param {number} opening That of the edge that enters it, unless the vertex's other list has it.
 */
function changeList(open, changed, at, closing, opening) {
  const first = open[at];
  const second = open[at + 1];
  const newer = first === closing ? second : first;
  const older = first === closing || second === closing ? 0 : second;
  const enters = open[at ^ 2] !== opening && open[(at ^ 2) + 1] !== opening;
  changed[at] = enters ? opening : newer;
  changed[at + 1] = enters ? newer : older;
}
