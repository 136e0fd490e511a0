// The graph that a tile is predicted on: "Links" in docs/spec/kriging.md.

import { accumulate, allBelow, div, joined, range } from "../arrays.js";
import { check } from "../errors.js";
import { Forest, distinctEdges } from "../mesh.js";
import { inverse } from "./hierarchy.js";

/** @import { Stream } from "../coding/stream.js" */
/** @typedef {{ edges: Int32Array, cells: Float64Array[] | null }} Graph It has cells if each vertex is a piece. */

const CELLS = 1024;
const LINKS = 6;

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
