// The graph that a tile is predicted on: "Links" and "Guides" in docs/spec/kriging.md.

import { accumulate, allBelow, div, joined, range } from "../arrays.js";
import { check } from "../errors.js";
import { Forest, distinctEdges } from "../mesh.js";
import { hash, inverse, shared } from "./hierarchy.js";

/** @import { Stream } from "../coding/stream.js" */
/** @import { Hierarchy } from "./hierarchy.js" */
/** @typedef {{ edges: Int32Array, cells: Float64Array[] | null }} Graph It has cells if each vertex is a piece. */

const CELLS = 1024;
const LINKS = 6;
const GUIDES = 12;
const SMOOTHINGS = 16;

/**
 * The mesh's edges and those between its pieces.
 * @param {Stream} stream
 * @param {number} count
 * @param {Int32Array} edges
 * @returns {Graph}
 */
export function readLinks(stream, count, edges) {
  const forest = new Forest(count);
  for (let i = 0; i < edges.length; i += 2) forest.join(edges[i], edges[i + 1]);
  const pieces = range(count).filter((vertex) => forest.root(vertex) === vertex);
  const coded = stream.plain(3 * pieces.length);
  const cells = [0, 1, 2].map((axis) => accumulate(coded.subarray(axis * pieces.length, (axis + 1) * pieces.length)));
  check(allBelow(coded, CELLS), "a piece lies outside its grid");
  const links = nearestPieces(
    cells,
    coded.reduce((a, b) => Math.max(a, b)),
  ).map((piece) => pieces[piece]);
  return { edges: distinctEdges(joined([edges, links]), count), cells: pieces.length === count ? cells : null };
}

/** Pairs of pieces. @param {Float64Array[]} cells @param {number} largest */
function nearestPieces(cells, largest) {
  const [x, y, z] = cells;
  const count = x.length;
  const orders = [0, 1, 2].map((turn) => mortonOrder(cells, div(turn * (largest + 1), 3)));
  const places = orders.map(inverse);
  const pairs = [];
  for (let piece = 0; piece < count; piece++) {
    const keys = new Set();
    orders.forEach((order, turn) => {
      const place = places[turn][piece];
      for (const other of order.subarray(Math.max(place - LINKS, 0), place + LINKS + 1)) {
        const squared = (x[other] - x[piece]) ** 2 + (y[other] - y[piece]) ** 2 + (z[other] - z[piece]) ** 2;
        if (other !== piece) keys.add(squared * count + other);
      }
    });
    for (const key of Float64Array.from(keys).sort().subarray(0, LINKS)) pairs.push(piece, key % count);
  }
  return pairs;
}

/** @param {Float64Array[]} cells @param {number} shift */
function mortonOrder(cells, shift) {
  const codes = new Float64Array(cells[0].length);
  cells.forEach((coordinates, axis) =>
    coordinates.forEach((value, piece) => {
      for (let rest = value + shift, unit = 1 << axis; rest; rest >>= 1, unit *= 8) codes[piece] += (rest & 1) * unit;
    }),
  );
  return range(codes.length).sort((a, b) => codes[a] - codes[b] || a - b);
}

/** Smooth stand-ins for the shape, (count + 1, columns). @param {Hierarchy} tree @param {Graph} graph */
export function guidesOf(tree, { edges, cells }) {
  const { count, order, levels } = tree;
  const columns = cells ? cells.length : GUIDES;
  const values = new Float64Array((count + 1) * columns);
  for (const { start, end } of levels) {
    const size = (count / end) ** 0.6;
    for (let i = start * columns; i < end * columns; i++) {
      const vertex = div(i, columns);
      if (cells) values[i] = cells[i % columns][order[vertex]];
      else values[i] = shared(tree, vertex, values, columns, i % columns) / 256 + (hash(i) / 2 ** 31 - 1) * size;
    }
  }
  const places = inverse(order);
  if (!cells)
    smooth(
      values,
      edges.map((vertex) => places[vertex]),
      count,
    );
  return { values, columns };
}

/** @param {Float64Array} values @param {Int32Array} edges @param {number} count */
function smooth(values, edges, count) {
  const degrees = new Int32Array(count);
  for (const vertex of edges) degrees[vertex]++;
  const sums = new Float64Array(values.length);
  for (let round = 0; round < SMOOTHINGS; round++) {
    sums.fill(0);
    for (let i = 0; i < edges.length; i += 2) {
      for (let a = edges[i] * GUIDES, b = edges[i + 1] * GUIDES, end = a + GUIDES; a < end; a++, b++) {
        sums[a] += values[b];
        sums[b] += values[a];
      }
    }
    for (let vertex = 0; vertex < count; vertex++) {
      const share = 0.75 / Math.max(degrees[vertex], 1);
      for (let i = vertex * GUIDES; i < (vertex + 1) * GUIDES; i++) values[i] = 0.25 * values[i] + share * sums[i];
    }
  }
}
