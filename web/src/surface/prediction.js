// Guesses each row's symbols from earlier rows: "Predicted rows" in docs/spec/surface.md.

import { clamp, countOf, div, isqrt, mod } from "../arrays.js";
import { check } from "../errors.js";
import { cornerLinks } from "../mesh.js";
import { between, cut, dot } from "./vectors.js";

/** @import { Patch } from "./fields.js" */
/** @import { Layout } from "./layouts.js" */
/** @import { Lists } from "./lists.js" */
/**
 * @typedef {{ a: number, b: number, c: number, beta: number, gamma: number }} Parallelogram Rows, and weights of 4096.
 */

const [PREVIOUS, LINEAR, NEIGHBOUR, PARALLELOGRAM, UNFOLDED] = [1, 2, 3, 4, 5];
const ONE = 4096;

/** The row of each corner of the faces. @param {Patch} patch @param {Layout} layout */
export function cornerRows({ domain, topology }, { rowOf }) {
  check(domain === "CORNER" || domain === "POINT", "a field does not lie on faces");
  return domain === "CORNER" ? rowOf : topology.corners.map((vertex) => rowOf[vertex]);
}

/**
 * (rows, channels)
 * @param {Lists} lists
 * @param {Patch} patch
 * @param {Layout} layout
 * @param {number[]} sizes Of each channel's alphabet.
 */
export function readSymbols(lists, patch, layout, sizes) {
  const predictor = lists.number(UNFOLDED);
  const [count, k] = [layout.stored.length, sizes.length];
  const neighbours = predictor >= NEIGHBOUR ? neighboursOf(patch, layout) : new Int32Array(count).fill(-1);
  const parallelograms = predictor >= PARALLELOGRAM ? parallelogramsOf(patch, layout, predictor === UNFOLDED) : [];
  const classes = neighbours.map((other, row) =>
    predictor < PARALLELOGRAM || parallelograms[row] ? 0 : other < 0 ? 2 : 1,
  );
  const residuals = [0, 1, 2].map((kind) =>
    lists.list(
      countOf(classes, (own) => own === kind),
      k,
    ),
  );
  const taken = [0, 0, 0];
  const x = new Float64Array(count * k);
  for (let row = 0; row < count; row++) {
    const shape = parallelograms[row];
    for (let c = 0, at = row * k; c < k; c++, at++) {
      let guess = predictor >= PREVIOUS && row ? x[at - k] : 0;
      if (predictor === LINEAR && row > 1) guess = 2 * guess - x[at - 2 * k];
      if (neighbours[row] >= 0) guess = x[neighbours[row] * k + c];
      if (shape) {
        const a = x[shape.a * k + c];
        guess = a + div(shape.beta * (x[shape.b * k + c] - a) + shape.gamma * (x[shape.c * k + c] - a) + ONE / 2, ONE);
      }
      x[at] = mod(guess + residuals[classes[row]][taken[classes[row]]++], sizes[c]);
    }
  }
  return x;
}

/** @param {Patch} patch @param {Layout} layout */
function neighboursOf(patch, layout) {
  const rows = cornerRows(patch, layout);
  const { next } = cornerLinks(patch.topology.faceSizes);
  const neighbours = new Int32Array(layout.stored.length).fill(-1);
  rows.forEach((row, corner) => {
    const lower = Math.min(row, rows[next[corner]]);
    const higher = Math.max(row, rows[next[corner]]);
    if (lower < higher) neighbours[higher] = Math.max(neighbours[higher], lower);
  });
  return neighbours;
}

/** @param {Patch} patch @param {Layout} layout @param {boolean} unfolds */
function parallelogramsOf(patch, layout, unfolds) {
  const { faceSizes, corners } = patch.topology;
  const { rest } = patch;
  check(rest || !unfolds, "a field has no rest shape to unfold");
  const rows = cornerRows(patch, layout);
  const { face, next, previous } = cornerLinks(faceSizes);
  const side = (/** @type {number} */ from, /** @type {number} */ to) =>
    rows[from] * (layout.stored.length + 1) + rows[to];
  const firstWith = new Map();
  for (let corner = rows.length; corner--;) firstWith.set(side(corner, next[corner]), corner);
  /** @type {(Parallelogram | undefined)[]} */
  const found = new Array(layout.stored.length);
  for (const isAcross of [false, true]) {
    rows.forEach((row, o) => {
      const isLarge = faceSizes[face[o]] > 3;
      if (found[row] || !(isAcross || isLarge)) return;
      const a = next[o];
      const b = isAcross ? next[a] : previous[o];
      const c = isAcross ? next[next[firstWith.get(side(b, a))]] : next[a];
      if (![a, b, c].every((corner) => rows[corner] >= 0 && rows[corner] < row)) return;
      const sides = unfolds && rest && [o, b, c].map((corner) => between(rest, corners[a], corners[corner]));
      const weights = sides ? unfolding(sides) : { beta: isAcross && isLarge ? 0 : ONE, gamma: -ONE };
      found[row] = { a: rows[a], b: rows[b], c: rows[c], ...weights };
    });
  }
  return found;
}

/** @param {number[][]} sides */
function unfolding(sides) {
  const [p, e, q] = cut(sides, 12);
  const height = (/** @type {number[]} */ v) => isqrt(dot(e, e) * dot(v, v) - dot(e, v) ** 2);
  const gamma = -Math.min(div(ONE * height(p), Math.max(height(q), 1)), 4 * ONE);
  return { beta: clamp(div(ONE * dot(e, p) - gamma * dot(e, q), Math.max(dot(e, e), 1)), -8 * ONE, 8 * ONE), gamma };
}
