// The arrays of the tile that is being decoded. A tile is decoded without a pause, so all tiles can share them.
//
// A page decodes once, so the time goes as much to V8's compiler as to the arithmetic. Hence this folder's habits:
// - Hot arrays are constants of the module that loops over them. Their address and length are then compiled in,
//   which doubles a loop's speed. They have room for the largest tile, and memory that is not touched costs nothing.
// - A pass over the vertices is a small function of one vertex. It is compiled early and once, where a long loop is
//   compiled while it runs, and again for the next call.
// - Such a function takes plain objects. Code that is compiled for a class is dropped with the last instance.

/** @import { Hierarchy } from "./hierarchy.js" */
/** @typedef {number} Triple Where `values` has three components of each vertex, with zeros for the imaginary one. */

export const MOST_VERTICES = 1 << 15;
export const MOST_NEIGHBOURS = 24;
export const TRIPLES = 16;
const TRIPLE_LENGTH = 3 * (MOST_VERTICES + 1);

/** Each stage of decoding names these for its own ends. @type {Triple[]} */
export const triples = Array.from({ length: TRIPLES }, (_, index) => index * TRIPLE_LENGTH);

export const workspace = {
  count: 0,
  width: 0,
  near: new Uint16Array(MOST_VERTICES * MOST_NEIGHBOURS),
  shares: new Uint16Array(MOST_VERTICES * MOST_NEIGHBOURS),
  /** W is each row of `weights` times its vertex's trust. */
  weights: new Float64Array(MOST_VERTICES * MOST_NEIGHBOURS),
  trusts: new Float64Array(MOST_VERTICES),
  noises: new Float64Array(MOST_VERTICES),
  misses: new Float64Array(MOST_VERTICES),
  values: new Float64Array(TRIPLES * TRIPLE_LENGTH),
};
const { near, shares, weights, trusts, values } = workspace;

/** Begin a tile. Until a predictor learns, W weighs the neighbours by their shares. @param {Hierarchy} tree */
export function load(tree) {
  const { count, width } = tree;
  Object.assign(workspace, { count, width });
  near.set(tree.near);
  shares.set(tree.shares);
  weights.set(tree.shares);
  trusts.fill(1 / 256, 0, count);
  for (const triple of triples) values.fill(0, triple + 3 * count, triple + 3 * (count + 1));
}

/** @template T @param {(vertex: number, argument: T) => void} step @param {T} argument */
export function eachVertex(step, argument, start = 0, end = workspace.count) {
  for (let vertex = start; vertex < end; vertex++) step(vertex, argument);
}

/**
 * Add one row of W × `source` to `target`. A neighbour and its weight are loaded once for three sums.
 * @param {number} vertex
 * @param {Triple} source
 * @param {Triple} target
 */
export function gather(vertex, source, target) {
  let x = 0;
  let y = 0;
  let z = 0;
  for (let i = vertex * workspace.width, end = i + workspace.width; i < end; i++) {
    const from = source + 3 * near[i];
    const weight = weights[i];
    x += weight * values[from];
    y += weight * values[from + 1];
    z += weight * values[from + 2];
  }
  const to = target + 3 * vertex;
  values[to] += trusts[vertex] * x;
  values[to + 1] += trusts[vertex] * y;
  values[to + 2] += trusts[vertex] * z;
}

/** Add one vertex's part of Wᵀ × `source` to `target`. @type {typeof gather} */
export function scatter(vertex, source, target) {
  const from = source + 3 * vertex;
  const x = trusts[vertex] * values[from];
  const y = trusts[vertex] * values[from + 1];
  const z = trusts[vertex] * values[from + 2];
  for (let i = vertex * workspace.width, end = i + workspace.width; i < end; i++) {
    const to = target + 3 * near[i];
    const weight = weights[i];
    values[to] += weight * x;
    values[to + 1] += weight * y;
    values[to + 2] += weight * z;
  }
}
