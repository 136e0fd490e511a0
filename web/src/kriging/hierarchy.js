// Orders vertices from coarse to fine, each with its nearest coarser ones: "Hierarchy" in docs/spec/kriging.md.

import { div, range, startsOf } from "../arrays.js";

// An entry is hops × 2^15 + vertex, so entries sort as numbers.
const VERTEX_BITS = 15;
export const MOST_VERTICES = 1 << VERTEX_BITS;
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
 * @property {Int32Array} near (count, width)
 * @property {Int32Array} shares (count, width), of 256.
 */

/** @param {number} value */
export function hash(value) {
  let h = (value + 0x9e3779b9) | 0;
  h = Math.imul(h ^ (h >>> 15), 0x85ebca6b);
  h = Math.imul(h ^ (h >>> 15), 0xc2b2ae35);
  return (h ^ (h >>> 16)) >>> 0;
}

class Lists {
  /** @param {number} count @param {number} width */
  constructor(count, width, entries = new Int32Array(count * width), sizes = new Int32Array(count)) {
    this.width = width;
    this.entries = entries;
    this.sizes = sizes;
  }

  /** Put an entry in its place, unless its vertex is listed as near. @param {number} vertex @param {number} entry */
  offer(vertex, entry) {
    const { entries, sizes, width } = this;
    const first = vertex * width;
    const end = first + sizes[vertex];
    let at = first;
    while (at < end && (entries[at] ^ entry) & VERTEX) at++;
    if (at === first + width) at--;
    if (at === end) sizes[vertex]++;
    else if (entries[at] <= entry) return;
    for (; at > first && entries[at - 1] > entry; at--) entries[at] = entries[at - 1];
    entries[at] = entry;
  }

  /**
   * Refill from the first `most` entries that `donors` has for the vertex.
   * @param {number} vertex
   * @param {Lists} donors
   * @param {number} most
   * @param {Lists} source
   */
  refill(vertex, donors, most, source) {
    const { entries, sizes, width } = this;
    for (let i = 0; i < Math.min(most, donors.sizes[vertex]); i++) {
      const donor = donors.entries[vertex * donors.width + i];
      const first = (donor & VERTEX) * width;
      for (let at = first, end = first + source.sizes[donor & VERTEX]; at < end; at++) {
        const entry = source.entries[at] + (donor & ~VERTEX);
        if (entry >= (sizes[vertex] === width ? entries[vertex * width + width - 1] : TOO_FAR)) break;
        if ((entry & VERTEX) !== vertex) this.offer(vertex, entry);
      }
    }
  }

  /**
   * Drop the chosen from a list. `donors` gets the first that it lost, or of a chosen vertex the first that it keeps.
   * @param {number} vertex
   * @param {Uint8Array} chosen
   * @param {Lists} donors
   */
  remove(vertex, chosen, donors) {
    const { entries, sizes, width } = this;
    let kept = 0;
    donors.sizes[vertex] = 0;
    for (let i = 0; i < sizes[vertex]; i++) {
      const entry = entries[vertex * width + i];
      if (!chosen[entry & VERTEX]) entries[vertex * width + kept++] = entry;
      if (chosen[entry & VERTEX] !== chosen[vertex] && donors.sizes[vertex] < DONORS) {
        donors.entries[vertex * DONORS + donors.sizes[vertex]++] = entry;
      }
    }
    sizes[vertex] = kept;
  }
}

/** @param {number} count @param {Int32Array} edges Distinct and sorted. @param {number} width */
function firstLists(count, edges, width) {
  const adjacent = new Lists(count, width);
  const hop = 1 << VERTEX_BITS;
  for (const side of [0, 1]) {
    // the higher neighbours in rising order, then the lower ones
    for (let i = 0; i < edges.length; i += 2) {
      if (adjacent.sizes[edges[i + side]] < width) adjacent.offer(edges[i + side], hop + edges[i + 1 - side]);
    }
  }
  const lists = new Lists(count, width, adjacent.entries.slice(), adjacent.sizes.slice());
  for (let vertex = 0; vertex < count; vertex++) lists.refill(vertex, adjacent, FIRST_DONORS, adjacent);
  return lists;
}

/**
 * Mark the next level in `chosen`.
 * @param {Lists} lists
 * @param {Int32Array} listed Those with entries.
 * @param {number} reach How many entries are rivals.
 * @param {Uint8Array} chosen
 */
function choose({ entries, sizes, width }, listed, reach, chosen) {
  const crowds = new Float64Array(sizes.length);
  for (const vertex of listed) {
    let hops = 0;
    for (let i = 0; i < DONORS; i++)
      hops += i < sizes[vertex] ? entries[vertex * width + i] >> VERTEX_BITS : MISSING_HOPS;
    crowds[vertex] = hops * 2 ** 32 + hash(vertex);
  }
  const highest = new Float64Array(listed).map((vertex) => crowds[vertex]).sort()[
    listed.length - div(listed.length, 5) - 1
  ];
  const undecided = new Uint8Array(sizes.length);
  for (const vertex of listed) undecided[vertex] = +(crowds[vertex] <= highest);
  const forRivals = (/** @type {(a: number, b: number) => void} */ visit) => {
    for (let at = 0; at < listed.length; at++) {
      const vertex = listed[at];
      for (let i = 0; i < reach && i < sizes[vertex]; i++) visit(vertex, entries[vertex * width + i] & VERTEX);
    }
  };
  for (let round = 0; round < ROUNDS; round++) {
    const wins = undecided.slice();
    forRivals((a, b) => {
      if (undecided[a] && undecided[b]) wins[crowds[a] < crowds[b] ? b : a] = 0;
    });
    forRivals((a, b) => {
      if (wins[a] || wins[b]) undecided[a] = undecided[b] = 0;
    });
    for (const vertex of listed) chosen[vertex] |= wins[vertex];
  }
}

/** The levels, coarsest first. @param {Lists} lists */
function peel(lists) {
  const count = lists.sizes.length;
  const chosen = new Uint8Array(count);
  const donors = new Lists(count, DONORS);
  const levels = [];
  for (let remaining = range(count); ;) {
    const listed = remaining.filter((vertex) => lists.sizes[vertex]);
    if (!listed.length) return [remaining, ...levels.reverse()];
    choose(lists, listed, Math.min(5, 1 + div(remaining.length, 24)), chosen);
    for (const vertex of listed) lists.remove(vertex, chosen, donors);
    const level = listed.filter((vertex) => chosen[vertex]);
    for (const vertex of listed) if (!chosen[vertex]) lists.refill(vertex, donors, DONORS, lists);
    for (const vertex of level) lists.refill(vertex, donors, DONORS, lists);
    levels.push(level);
    remaining = remaining.filter((vertex) => !chosen[vertex]);
  }
}

/** @param {number} count @param {Int32Array} edges Distinct and sorted. @param {number} width @returns {Hierarchy} */
export function hierarchy(count, edges, width) {
  const lists = firstLists(count, edges, width);
  const peeled = peel(lists);
  const starts = startsOf(peeled.map((level) => level.length));
  const order = new Int32Array(count);
  peeled.forEach((level, index) => order.set(level, starts[index]));
  const places = inverse(order);
  const near = new Int32Array(count * width).fill(count);
  const shares = new Int32Array(count * width);
  const weights = new Float64Array(width);
  order.forEach((vertex, place) => {
    const [size, row] = [lists.sizes[vertex], place * width];
    let total = 0;
    for (let i = 0; i < size; i++) {
      const entry = lists.entries[vertex * width + i];
      near[row + i] = places[entry & VERTEX];
      total += weights[i] = div(2 ** 40, (entry >> VERTEX_BITS) ** 2);
    }
    near.fill(near[row], row + size, row + width);
    shares[row] = 256;
    for (let i = 1; i < size; i++) shares[row] -= shares[row + i] = div(256 * weights[i], total);
  });
  return {
    count,
    width,
    order,
    near,
    shares,
    levels: peeled.map((_, i) => ({ start: starts[i], end: starts[i + 1] })),
  };
}

/** @param {Int32Array} order */
export function inverse(order) {
  const places = new Int32Array(order.length);
  order.forEach((item, place) => (places[item] = place));
  return places;
}

/**
 * Σ share × the neighbour's value, in one column of `values`.
 * @param {Hierarchy} tree
 * @param {number} vertex
 * @param {Float64Array} values
 */
export function shared({ near, shares, width }, vertex, values, columns = 1, column = 0) {
  let total = 0;
  for (let i = vertex * width; i < (vertex + 1) * width; i++) total += shares[i] * values[near[i] * columns + column];
  return total;
}
