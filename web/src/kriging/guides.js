// Smooth stand-ins for the shape: "Guides" in docs/spec/kriging.md.

import { hash, inverse } from "./hierarchy.js";
import { MOST_VERTICES, eachVertex, gather, triples, workspace } from "./workspace.js";

/** @import { Graph } from "./graph.js" */
/** @import { Hierarchy } from "./hierarchy.js" */
/** @import { Triple } from "./workspace.js" */

const GUIDES = 12;
const SMOOTHINGS = 16;
const OWN = triples.slice(0, GUIDES / 3);
const SPARE = triples[OWN.length];

const { values } = workspace;
/** Where the far ends of each vertex's edges start in `others`. */
const starts = new Int32Array(MOST_VERTICES + 1);

/** @param {Hierarchy} tree @param {Graph} graph @returns {Triple[]} */
export function guidesOf({ count, order, levels }, { edges, cells }) {
  if (cells) {
    order.forEach((piece, vertex) => cells.forEach((cell, axis) => (values[OWN[0] + 3 * vertex + axis] = cell[piece])));
    return [OWN[0]];
  }
  for (const { start, end } of levels) eachVertex(roughen, (count / end) ** 0.6, start, end);
  const others = adjacency(edges, inverse(order));
  for (const triple of OWN) {
    for (let round = 0; round < SMOOTHINGS; round += 2) {
      smooth(count, others, triple, SPARE);
      smooth(count, others, SPARE, triple);
    }
  }
  return OWN;
}

/** The neighbours' guides, plus noise. @param {number} vertex @param {number} size */
function roughen(vertex, size) {
  for (let index = 0; index < OWN.length; index++) {
    const triple = OWN[index];
    for (let c = 0; c < 3; c++) {
      values[triple + 3 * vertex + c] = (hash(GUIDES * vertex + 3 * index + c) / 2 ** 31 - 1) * size;
    }
    gather(vertex, triple, triple);
  }
}

/** Fill in `starts`, and return `others`. @param {Int32Array} edges @param {Int32Array} places */
function adjacency(edges, places) {
  const others = new Uint16Array(edges.length);
  starts.fill(0, 0, places.length + 1);
  for (let i = 0; i < edges.length; i++) starts[places[edges[i]]]++;
  for (let vertex = 0; vertex < places.length; vertex++) starts[vertex + 1] += starts[vertex];
  for (let i = 0; i < edges.length; i++) others[--starts[places[edges[i]]]] = places[edges[i ^ 1]];
  return others;
}

/** @param {number} count @param {Uint16Array} others @param {Triple} source @param {Triple} target */
function smooth(count, others, source, target) {
  for (let vertex = 0; vertex < count; vertex++) {
    const first = starts[vertex];
    const end = starts[vertex + 1];
    let x = 0;
    let y = 0;
    let z = 0;
    for (let i = first; i < end; i++) {
      const other = source + 3 * others[i];
      x += values[other];
      y += values[other + 1];
      z += values[other + 2];
    }
    const share = 0.75 / Math.max(end - first, 1);
    const from = source + 3 * vertex;
    const to = target + 3 * vertex;
    values[to] = 0.25 * values[from] + share * x;
    values[to + 1] = 0.25 * values[from + 1] + share * y;
    values[to + 2] = 0.25 * values[from + 2] + share * z;
  }
}
