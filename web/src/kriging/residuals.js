// "Exponents" and "Residuals" in docs/spec/kriging.md.

import { allBelow, clamp, div, isqrt, startsOf } from "../arrays.js";
import { SCALES, scaleContext, scaledPrior } from "../coding/models.js";
import { check } from "../errors.js";
import { shared } from "./hierarchy.js";
import { Network, fade } from "./network.js";
import { RESIDUALS } from "./trained.js";

/** @import { Model } from "../coding/models.js" */
/** @import { Stream } from "../coding/stream.js" */
/** @import { Hierarchy } from "./hierarchy.js" */
/** @typedef {{ starts: Uint32Array, values: Float64Array }} Residuals Each vertex's, up to its last. */

export const SHAPE = 3;
const MOST_EXPONENT = 192;
const MOST_MAGNITUDE = 8192;
const RINGS = [0, 2, 5, 12];
const RINGED = 12;
const MEANS = 5;
const NETWORK = new Network(RESIDUALS);

/** @param {Stream} stream @param {Hierarchy} tree @param {number} grain */
export function readExponents(stream, tree, grain) {
  const { count, width, near, shares } = tree;
  const exponents = new Float64Array(count + 1);
  if (!grain) return exponents;
  const model = stream.model(SCALES, true, scaledPrior);
  for (const { start, end } of tree.levels) {
    const contexts = new Int32Array(end - start).map((_, offset) => {
      const vertex = start + offset;
      const mean = (exponents[vertex] = div(shared(tree, vertex, exponents) + 128, 256));
      let spread = 0;
      for (let i = vertex * width; i < (vertex + 1) * width; i++)
        spread += shares[i] * Math.abs(exponents[near[i]] - mean);
      return scaleContext(div(spread, grain));
    });
    stream.call(model, contexts).forEach((value, offset) => {
      check(Math.abs((exponents[start + offset] += grain * value)) <= MOST_EXPONENT, "a vertex's step is out of range");
    });
  }
  return exponents;
}

/** How many residuals each vertex has. @param {Stream} stream @param {Hierarchy} tree @param {number} rank */
function readSizes(stream, tree, rank) {
  const lengths = new Float64Array(tree.count + 1);
  if (rank > SHAPE) {
    const model = stream.model(SCALES, false);
    for (const { start, end } of tree.levels) {
      const contexts = new Int32Array(end - start).map((_, i) =>
        scaleContext(div(shared(tree, start + i, lengths), 256)),
      );
      lengths.set(stream.call(model, contexts), start);
    }
    check(allBelow(lengths, rank - SHAPE + 1), "a vertex has too many residuals");
  }
  return new Int32Array(tree.count + 1).map((_, v) => (v < tree.count ? lengths[v] + Math.min(rank, SHAPE) : 0));
}

/** Each vertex's u, and its weights (count, RINGED). @param {Hierarchy} tree @param {Float64Array} exponents */
function ringWeights({ count, width, near, shares, levels }, exponents) {
  const fineness = new Int32Array(count + 1);
  for (const { start, end } of levels) fineness.fill(4 + isqrt(isqrt(div(end * 2 ** 24, count))), start, end);
  const weights = new Int32Array(count * RINGED);
  for (let vertex = 0; vertex < count; vertex++) {
    for (let ring = 0, row = vertex * width; ring < 3; ring++) {
      const end = Math.min(RINGS[ring + 1], width);
      let total = 0;
      for (let j = RINGS[ring]; j < end; j++) total += shares[row + j];
      for (let j = RINGS[ring]; j < end; j++) {
        const d = clamp(exponents[near[row + j]] - exponents[vertex], -12, 12) + 12;
        const scaled = 2 * shares[row + j] * ((4 + (d & 3)) << (d >> 2)) * fineness[near[row + j]];
        weights[vertex * RINGED + j] = Math.min(div(scaled, Math.max(fineness[vertex] * total, 1)), 128);
      }
    }
  }
  return { fineness, weights };
}

/**
 * The residuals without their signs.
 * @param {Stream} stream
 * @param {Model} model
 * @param {Hierarchy} tree
 * @param {Float64Array} exponents
 * @param {number} rank
 * @returns {Residuals}
 */
export function readResiduals(stream, model, tree, exponents, rank) {
  const { count, width, near, shares, levels } = tree;
  const sizes = readSizes(stream, tree, rank);
  const starts = startsOf(sizes);
  const values = new Float64Array(starts[count]);
  const clipped = new Int32Array(values.length);
  const { fineness, weights } = ringWeights(tree, exponents);
  const means = new Int32Array(count * MEANS);
  const [contexts, vertices, arounds, levelOf] = [0, 1, 2, 3].map(() => new Int32Array(count));
  levels.forEach(({ start, end }, level) => levelOf.fill(level, start, end));
  const { features } = NETWORK;

  /** @param {number} vertex @param {number} k */
  function contextOf(vertex, k) {
    for (let i = 0; i < MEANS; i++) features[i] = means[vertex * MEANS + i];
    features[5] = fineness[vertex];
    features[6] = shares[vertex * width];
    for (let ring = 0, j = 0, around = 0; ring < 3; ring++) {
      for (; j < RINGS[ring + 1] && j < width; j++) {
        const other = near[vertex * width + j];
        if (k < sizes[other]) around += weights[vertex * RINGED + j] * clipped[starts[other] + k];
      }
      features[7 + ring] = around;
    }
    arounds[vertex] = features[8];
    features[10] = 64 * k;
    features[11] = 64 * Math.max(k - 2, 0);
    features[12] = 64 * (sizes[vertex] - 1 - k);
    return NETWORK.context(k < SHAPE || k < sizes[vertex] - 1);
  }

  /** @param {number} vertex @param {number} k @param {number} magnitude */
  function record(vertex, k, magnitude) {
    values[starts[vertex] + k] = magnitude;
    const own = 64 * (clipped[starts[vertex] + k] = Math.min(magnitude, MOST_MAGNITUDE));
    const pace = k === 0 || k === SHAPE ? 0 : 1;
    fade(means, vertex * MEANS, own, pace);
    fade(means, vertex * MEANS + 1, own, 2 * pace);
    fade(means, vertex * MEANS + 2, own, 4 * pace);
    fade(means, vertex * MEANS + 3, arounds[vertex], 2 * pace);
    fade(means, vertex * MEANS + 4, arounds[vertex], 4 * pace);
  }

  for (let call = 0; call < rank + levels.length - 1; call++) {
    let due = 0;
    for (let vertex = 0; vertex < count && levelOf[vertex] <= call; vertex++) {
      if (call - levelOf[vertex] >= sizes[vertex]) continue;
      contexts[due] = contextOf(vertex, call - levelOf[vertex]);
      vertices[due++] = vertex;
    }
    const magnitudes = stream.call(model, contexts, due);
    for (let i = 0; i < due; i++) record(vertices[i], call - levelOf[vertices[i]], magnitudes[i]);
  }
  return { starts, values };
}
