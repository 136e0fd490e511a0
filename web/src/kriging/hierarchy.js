// Orders vertices from coarse to fine, each with its nearest coarser ones: "Hierarchy" in docs/spec/kriging.md.

import { div, joined, range, startsOf } from "../arrays.js";
import { MOST_NEIGHBOURS, MOST_VERTICES } from "./workspace.js";

// An entry is hops × 2^15 + vertex, so entries sort as numbers.
const VERTEX_BITS = 15;
const VERTEX = MOST_VERTICES - 1;
const TOO_FAR = 32767 << VERTEX_BITS;
const MISSING_HOPS = 65535;
const FIRST_DONORS = 6;
const DONORS = 3;
const ROUNDS = 3;

/**
 * Vertices are numbered coarse to fine, and the number `count` is the imaginary one.
 * @typedef {object} Hierarchy
 * @property {number} count
 * @property {number} width Neighbours of each vertex.
 * @property {Int32Array} order Each vertex's number in the mesh.
 * @property {{ start: number, end: number }[]} levels
 * @property {Int32Array} starts Of the rows of `near` and `shares`.
 * @property {Uint16Array} near (count, width)
 * @property {Uint16Array} shares (count, width), of 256.
 */

/** @param {number} value */
export function hash(value) {
  let h = (value + 0x9e3779b9) | 0;
  h = Math.imul(h ^ (h >>> 15), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 15), 0xc2b2ae35);
  return (h ^ (h >>> 16)) >>> 0;
}

// The graph that is being peeled. Its lists are in `entries`, and after them a copy of the lists of adjacent vertices.
const entries = new Int32Array(2 * MOST_VERTICES * MOST_NEIGHBOURS);
const sizes = new Uint8Array(2 * MOST_VERTICES);
const donors = new Int32Array(MOST_VERTICES * FIRST_DONORS);
const donorCounts = new Uint8Array(MOST_VERTICES);
const crowds = new Float64Array(MOST_VERTICES);
const states = new Uint8Array(MOST_VERTICES);
const ranking = new Float64Array(MOST_VERTICES);
const weights = new Float64Array(MOST_NEIGHBOURS);
const [WAITING, UNDECIDED, CHOSEN] = [0, 1, 2];
/** For each vertex, the last refill that met it, and the least entry that it had there. */
const metIn = new Int32Array(MOST_VERTICES);
const metAs = new Int32Array(MOST_VERTICES);
let refills = 0;
let width = 0;
/** How many of a list's entries are rivals. */
let reach = 0;

/**
 * Put an entry in its place. The one that gives way is its vertex's, if that is listed, or else the last.
 * @param {number} vertex
 * @param {number} entry
 * @param {number} old The entry that its vertex has had, or TOO_FAR.
 */
function insert(vertex, entry, old) {
  const first = vertex * width;
  const end = first + sizes[vertex];
  let at = end;
  while (at > first && entries[at - 1] >= old) at--;
  if (at === first + width) at--;
  else if (at === end) sizes[vertex]++;
  for (; at > first && entries[at - 1] > entry; at--) entries[at] = entries[at - 1];
  entries[at] = entry;
}

/** Refill a list from its donors, whose lists are `offset` further on. @param {number} vertex @param {number} offset */
function refill(vertex, offset) {
  if (!donorCounts[vertex]) return;
  const turn = ++refills;
  const own = vertex * width;
  for (let at = own, end = own + sizes[vertex]; at < end; at++) {
    metIn[entries[at] & VERTEX] = turn;
    metAs[entries[at] & VERTEX] = entries[at];
  }
  metIn[vertex] = turn;
  metAs[vertex] = 0;
  let limit = sizes[vertex] === width ? entries[own + width - 1] : TOO_FAR;
  for (let i = vertex * FIRST_DONORS, last = i + donorCounts[vertex]; i < last; i++) {
    const donor = (donors[i] & VERTEX) + offset;
    const hops = donors[i] & ~VERTEX;
    for (let at = donor * width, end = at + sizes[donor]; at < end; at++) {
      const entry = entries[at] + hops;
      if (entry >= limit) break;
      const other = entry & VERTEX;
      const old = metIn[other] === turn ? metAs[other] : TOO_FAR;
      if (entry >= old) continue;
      metIn[other] = turn;
      metAs[other] = entry;
      insert(vertex, entry, old);
      if (sizes[vertex] === width) limit = entries[own + width - 1];
    }
  }
}

/**
 * Drop the chosen from a list. Its donors are the first that it loses, or for a chosen vertex the first that it keeps.
 * @param {number} vertex
 */
function dropChosen(vertex) {
  const first = vertex * width;
  const isChosen = states[vertex] >> 1;
  let kept = 0;
  let given = 0;
  for (let at = first, end = first + sizes[vertex]; at < end; at++) {
    const entry = entries[at];
    const goes = states[entry & VERTEX] >> 1;
    entries[first + kept] = donors[vertex * FIRST_DONORS + given] = entry;
    kept += 1 - goes;
    if (given < DONORS) given += goes ^ isChosen;
  }
  donorCounts[vertex] = given;
  sizes[vertex] = kept;
}

/** @param {Int32Array} edges @param {number} side */
function link(edges, side) {
  for (let i = side; i < edges.length; i += 2) {
    if (sizes[edges[i]] < width) insert(edges[i], (1 << VERTEX_BITS) + edges[i ^ 1], TOO_FAR);
  }
}

/** @param {number} count @param {Int32Array} edges */
function startLists(count, edges) {
  for (const array of [sizes, metIn]) array.fill(0, 0, count);
  refills = 0;
  link(edges, 0); // the higher neighbours in rising order, then the lower ones
  link(edges, 1);
  entries.copyWithin(count * width, 0, count * width);
  sizes.copyWithin(count, 0, count);
  range(count).forEach((vertex) => {
    donorCounts[vertex] = Math.min(sizes[vertex], FIRST_DONORS);
    for (let i = 0; i < FIRST_DONORS; i++) donors[vertex * FIRST_DONORS + i] = entries[vertex * width + i];
    refill(vertex, count);
  });
}

/** Set a vertex's crowd, and add it to `ranking`. @param {number} vertex @param {number} place */
function measure(vertex, place) {
  const known = Math.min(DONORS, sizes[vertex]);
  let hops = (DONORS - known) * MISSING_HOPS;
  for (let i = 0; i < known; i++) hops += entries[vertex * width + i] >> VERTEX_BITS;
  ranking[place] = crowds[vertex] = hops * 2 ** 32 + hash(vertex);
}

/** Of two rivals in the running, the one with the higher crowd is not chosen yet. @param {number} vertex */
function compete(vertex) {
  for (let at = vertex * width, end = at + Math.min(reach, sizes[vertex]); at < end; at++) {
    const rival = entries[at] & VERTEX;
    if (states[rival] !== WAITING) states[crowds[vertex] < crowds[rival] ? rival : vertex] = UNDECIDED;
  }
}

/** The rivals of the chosen wait for a later level. @param {number} vertex */
function settle(vertex) {
  for (let at = vertex * width, end = at + Math.min(reach, sizes[vertex]); at < end; at++) {
    const rival = entries[at] & VERTEX;
    if (states[vertex] === CHOSEN) states[rival] = WAITING;
    else if (states[rival] === CHOSEN) states[vertex] = WAITING;
  }
}

/**
 * Those that are in a state, or those that are not.
 * @param {Int32Array} vertices
 * @param {number} state
 * @param {boolean} wanted
 */
function having(vertices, state, wanted = true) {
  const found = new Int32Array(vertices.length);
  return found.subarray(0, sift(vertices, state, wanted, found));
}

/**
 * The loop of `having`. Returns their number.
 * @param {Int32Array} vertices
 * @param {number} state
 * @param {boolean} wanted
 * @param {Int32Array} found
 */
function sift(vertices, state, wanted, found) {
  let count = 0;
  for (let i = 0; i < vertices.length; i++) {
    found[count] = vertices[i];
    count += +((states[vertices[i]] === state) === wanted);
  }
  return count;
}

/**
 * The crowd at `place` if the first `count` of `ranking` were sorted: Hoare's selection.
 * @param {number} count
 * @param {number} place
 */
function select(count, place) {
  for (let low = 0, high = count - 1; low < high;) {
    const pivot = ranking[place];
    let i = low;
    let j = high;
    while (i <= j) {
      while (ranking[i] < pivot) i++;
      while (ranking[j] > pivot) j--;
      if (i > j) break;
      const crowd = ranking[i];
      ranking[i++] = ranking[j];
      ranking[j--] = crowd;
    }
    if (j < place) low = i;
    if (i > place) high = j;
  }
  return ranking[place];
}

/** Mark the next level as chosen. @param {Int32Array} listed Those with entries. */
function choose(listed) {
  listed.forEach(measure);
  const highest = select(listed.length, listed.length - div(listed.length, 5) - 1);
  listed.forEach((vertex) => (states[vertex] = crowds[vertex] <= highest ? UNDECIDED : WAITING));
  for (let round = 0, open = listed; round < ROUNDS; round++) {
    open = having(open, UNDECIDED);
    open.forEach((vertex) => (states[vertex] = CHOSEN));
    open.forEach(compete);
    open.forEach(settle);
  }
}

/** The levels, coarsest first. @param {number} count */
function peel(count) {
  const levels = [];
  for (let remaining = range(count); ;) {
    remaining.forEach((vertex) => (states[vertex] = sizes[vertex] ? UNDECIDED : WAITING));
    const listed = having(remaining, UNDECIDED);
    if (!listed.length) return [remaining, ...levels.reverse()];
    reach = Math.min(5, 1 + div(remaining.length, 24));
    choose(listed);
    listed.forEach(dropChosen);
    const level = having(listed, CHOSEN);
    remaining = having(remaining, CHOSEN, false);
    for (const vertices of [having(listed, CHOSEN, false), level]) vertices.forEach((vertex) => refill(vertex, 0));
    levels.push(level);
  }
}

/**
 * @param {number} count
 * @param {Int32Array} edges Distinct and sorted.
 * @param {number} neighbours
 * @returns {Hierarchy}
 */
export function hierarchy(count, edges, neighbours) {
  width = neighbours;
  startLists(count, edges);
  const peeled = peel(count);
  const ends = startsOf(peeled.map((level) => level.length));
  const order = joined(peeled);
  const places = inverse(order);
  const tree = {
    count,
    width,
    order,
    starts: new Int32Array(count + 1),
    near: new Uint16Array(count * width),
    shares: new Uint16Array(count * width),
    levels: peeled.map((_, i) => ({ start: ends[i], end: ends[i + 1] })),
  };
  order.forEach((vertex) => writeRow(tree, vertex, places));
  return tree;
}

/** @param {Hierarchy} tree @param {number} vertex @param {Int32Array} places */
function writeRow({ count, starts, near, shares }, vertex, places) {
  const from = vertex * width;
  const size = sizes[vertex];
  const row = places[vertex] * width;
  let total = 0;
  let given = 0;
  for (let i = 0; i < size; i++) {
    const hops = entries[from + i] >> VERTEX_BITS;
    total += weights[i] = Math.floor(2 ** 40 / (hops * hops));
  }
  for (let i = 0; i < size; i++) {
    near[row + i] = places[entries[from + i] & VERTEX];
    given += shares[row + i] = ((256 * weights[i]) / total) | 0;
  }
  near.fill(size ? near[row] : count, row + size, row + width);
  shares[row] += 256 - given;
  starts[places[vertex] + 1] = row + width;
}

/** @param {Int32Array} order */
export function inverse(order) {
  const places = new Int32Array(order.length);
  for (let place = 0; place < order.length; place++) places[order[place]] = place;
  return places;
}

/** Σ share × the neighbour's value. @param {Hierarchy} tree @param {number} vertex @param {Int32Array} values */
export function shared({ starts, near, shares }, vertex, values) {
  let total = 0;
  for (let i = starts[vertex]; i < starts[vertex + 1]; i++) total += shares[i] * values[near[i]];
  return total;
}
