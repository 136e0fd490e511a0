// "Exponents" and "Residuals" in docs/spec/kriging.md.

import { clamp, div, isqrt, startsOf } from "../arrays.js";
import { SCALES, scaleContext, scaledPrior } from "../coding/models.js";
import { check } from "../errors.js";
import { shared } from "./hierarchy.js";
import { FOR_RESIDUALS, contextOf, fade, setFeature } from "./network.js";

/** @import { Model } from "../coding/models.js" */
/** @import { Stream } from "../coding/stream.js" */
/** @import { Hierarchy } from "./hierarchy.js" */
/** @typedef {{ starts: Uint32Array, values: Float64Array }} Residuals Each vertex's, up to its last. */
/** @typedef {ReturnType<typeof newProgress>} Progress */

export const SHAPE = 3;
const MOST_EXPONENT = 192;
const MOST_MAGNITUDE = 8192;
const RINGS = [0, 2, 5, 12];
const MEANS = 5;

/** @param {Stream} stream @param {Hierarchy} tree @param {number} grain */
export function readExponents(stream, tree, grain) {
  const { count, starts, near, shares } = tree;
  const exponents = new Int32Array(count + 1);
  if (!grain) return exponents;
  const model = stream.model(SCALES, true, scaledPrior);
  byLevels(stream, tree, (vertex) => {
    const mean = (shared(tree, vertex, exponents) + 128) >> 8;
    let spread = 0;
    for (let i = starts[vertex]; i < starts[vertex + 1]; i++) spread += shares[i] * Math.abs(exponents[near[i]] - mean);
    const exponent = mean + grain * stream.read(model, scaleContext(div(spread, grain)));
    check(Math.abs(exponent) <= MOST_EXPONENT, "a vertex's step is out of range");
    exponents[vertex] = exponent;
  });
  return exponents;
}

/** One call for each level. @param {Stream} stream @param {Hierarchy} tree @param {(vertex: number) => void} read */
export function byLevels(stream, { levels }, read) {
  for (const { start, end } of levels) {
    stream.startCall();
    for (let vertex = start; vertex < end; vertex++) read(vertex);
  }
}

/** How many residuals each vertex has. @param {Stream} stream @param {Hierarchy} tree @param {number} rank */
function readSizes(stream, tree, rank) {
  const sizes = new Int32Array(tree.count + 1).fill(Math.min(rank, SHAPE), 0, tree.count);
  if (rank <= SHAPE) return sizes;
  const lengths = new Int32Array(tree.count + 1);
  const model = stream.model(SCALES, false);
  byLevels(stream, tree, (vertex) => {
    const length = stream.read(model, scaleContext(shared(tree, vertex, lengths) >> 8));
    check(length <= rank - SHAPE, "a vertex has too many residuals");
    sizes[vertex] += lengths[vertex] = length;
  });
  return sizes;
}

/** What is known of each vertex while its magnitudes are read. @param {Hierarchy} tree @param {Int32Array} sizes */
function newProgress(tree, sizes) {
  const { count } = tree;
  const starts = startsOf(sizes);
  const fineness = new Int32Array(count + 1); // u
  for (const { start, end } of tree.levels) fineness.fill(4 + isqrt(isqrt(div(end * 2 ** 24, count))), start, end);
  return {
    tree,
    sizes,
    starts,
    fineness,
    values: new Float64Array(starts[count]),
    clipped: new Int16Array(starts[count]),
    means: new Int32Array(count * MEANS),
    weights: new Uint8Array(tree.near.length),
    rings: Int32Array.from(RINGS, (end) => Math.min(end, tree.width)),
  };
}

/** Weigh a vertex's neighbours. @param {Progress} progress @param {number} vertex @param {Int32Array} exponents */
function weigh({ tree, fineness, weights, rings }, vertex, exponents) {
  const { starts, near, shares } = tree;
  for (let ring = 0; ring < 3; ring++) {
    const first = starts[vertex] + rings[ring];
    const end = starts[vertex] + rings[ring + 1];
    let total = 0;
    for (let j = first; j < end; j++) total += shares[j];
    total = Math.max(fineness[vertex] * total, 1);
    for (let j = first; j < end; j++) {
      const d = clamp(exponents[near[j]] - exponents[vertex], -12, 12) + 12;
      weights[j] = Math.min((2 * shares[j] * ((4 + (d & 3)) << (d >> 2)) * fineness[near[j]]) / total, 128);
    }
  }
}

/** @param {Stream} stream @param {Model} model @param {Progress} progress @param {number} vertex @param {number} k */
function readMagnitude(stream, model, progress, vertex, k) {
  const { sizes, starts, fineness, values, clipped, means, weights, rings } = progress;
  const { near, shares, width } = progress.tree;
  const row = vertex * width;
  const at = vertex * MEANS;
  const later = sizes[vertex] - 1 - k;
  for (let i = 0; i < MEANS; i++) setFeature(i, means[at + i]);
  setFeature(5, fineness[vertex]);
  setFeature(6, shares[row]);
  let around = 0;
  for (let ring = 0, j = row, total = 0; ring < 3; ring++) {
    for (const end = row + rings[ring + 1]; j < end; j++) {
      const other = near[j];
      if (k < sizes[other]) total += weights[j] * clipped[starts[other] + k];
    }
    setFeature(7 + ring, total);
    if (ring === 1) around = total;
  }
  setFeature(10, 64 * k);
  setFeature(11, 64 * Math.max(k - 2, 0));
  setFeature(12, 64 * later);
  const magnitude = stream.read(model, contextOf(FOR_RESIDUALS, later > 0 || k < SHAPE));
  values[starts[vertex] + k] = magnitude;
  const own = 64 * (clipped[starts[vertex] + k] = Math.min(magnitude, MOST_MAGNITUDE));
  const pace = k === 0 || k === SHAPE ? 0 : 1;
  fade(means, at, own, pace);
  fade(means, at + 1, own, 2 * pace);
  fade(means, at + 2, own, 4 * pace);
  fade(means, at + 3, around, 2 * pace);
  fade(means, at + 4, around, 4 * pace);
}

/**
 * The residuals without their signs.
 * @param {Stream} stream
 * @param {Model} model
 * @param {Hierarchy} tree
 * @param {Int32Array} exponents
 * @param {number} rank
 * @returns {Residuals}
 */
export function readResiduals(stream, model, tree, exponents, rank) {
  const { levels } = tree;
  const progress = newProgress(tree, readSizes(stream, tree, rank));
  for (let vertex = 0; vertex < tree.count; vertex++) weigh(progress, vertex, exponents);
  for (let call = 0; call < rank + levels.length - 1; call++) {
    stream.startCall();
    const last = Math.min(call, levels.length - 1);
    for (let level = Math.max(call - rank + 1, 0); level <= last; level++) {
      readLevel(stream, model, progress, levels[level], call - level);
    }
  }
  return { starts: progress.starts, values: progress.values };
}

/**
 * Component k of the vertices that have it.
 * @param {Stream} stream
 * @param {Model} model
 * @param {Progress} progress
 * @param {{ start: number, end: number }} level
 * @param {number} k
 */
function readLevel(stream, model, progress, { start, end }, k) {
  for (let vertex = start; vertex < end; vertex++) {
    if (k < progress.sizes[vertex]) readMagnitude(stream, model, progress, vertex, k);
  }
}
