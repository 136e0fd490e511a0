// From residuals to each vertex's weights of the paths: "Coefficients" in docs/spec/kriging.md.

import { Predictor } from "./predictor.js";
import { SHAPE } from "./residuals.js";
import { MOST_VERTICES, eachVertex, gather, scatter, triples, workspace } from "./workspace.js";

/** @import { Hierarchy } from "./hierarchy.js" */
/** @import { Residuals } from "./residuals.js" */
/** @import { Triple } from "./workspace.js" */
/** @typedef {{ start: number, end: number, slope: number, doubt: number, gains: number[] }} Group */
/** @typedef {{ tree: Hierarchy, residuals: Residuals, rank: number, coefficients: Float32Array }} Tile */
/** @typedef {{ tile: Tile, first: number, end: number, triple: Triple }} Slice Some of a group's components. */

const MOST_LEARNT = 32;
const GUIDES_NOISE = 1e-6;
/** The triples before these hold the values that are to be learnt. */
const [RESIDUALS, PUSHES, PULLS, HINTED, WHOLE_SHAPE] = triples.slice(-5);

const { trusts, noises, misses, values } = workspace;
/** Each vertex's f, and for the group in hand its q and its residuals' mean magnitude. */
const [factors, steps, magnitudes] = [0, 1, 2].map(() => new Float64Array(MOST_VERTICES));
const gains = new Float64Array(5);

/**
 * (vertices, rank)
 * @param {object} read
 * @param {Hierarchy} read.tree It is in the workspace.
 * @param {Triple[]} read.guides
 * @param {Group[]} read.groups
 * @param {Residuals} read.residuals
 * @param {Float64Array} read.factors
 * @param {number} read.rank
 * @param {number} read.lessons
 * @param {number} read.shapeSize
 */
export function coefficientsOf({ tree, guides, groups, residuals, rank, lessons, shapeSize, ...read }) {
  const tile = { tree, residuals, rank, coefficients: new Float32Array(tree.count * rank) };
  const predictor = new Predictor(tree.levels[0].end);
  factors.set(read.factors);
  noises.fill(GUIDES_NOISE, 0, tree.count);
  misses.fill(0, 0, tree.count);
  predictor.start(shapeSize);
  predictor.learn(guides, 3 * guides.length, 1 / (3 * guides.length), true);
  groups.forEach((group, index) => {
    const { start, end } = group;
    const learnt = decodeGroup(tile, group);
    if (index >= lessons || end === rank) return;
    if (end <= SHAPE) misses.fill(0, 0, tree.count);
    if (end < SHAPE) predictor.learn(learnt, end, 1, true);
    else if (end > SHAPE) predictor.learn(learnt, Math.min(end - start, MOST_LEARNT), 1, false);
    else {
      predictor.start(tree.width);
      predictor.learn([WHOLE_SHAPE], SHAPE, SHAPE, true);
    }
  });
  return tile.coefficients;
}

/**
 * Write a group's coefficients. Returns its first values, without their hints.
 * @param {Tile} tile
 * @param {Group} group
 */
function decodeGroup(tile, group) {
  const { start, end, slope, doubt } = group;
  const { count, levels } = tile.tree;
  for (const level of levels) {
    steps.fill(Math.max((level.end / count) ** (Math.min(slope, 64) / 64), 0.08), level.start, level.end);
    trusts.fill(doubt ? 1 / (1 + (2 ** Math.min(doubt, 15) / (4 * level.end)) ** 2) : 1, level.start, level.end);
  }
  gains.set(group.gains.map((gain) => gain / 64));
  eachVertex(tally, { tile, first: start, end, triple: RESIDUALS });
  const lastLearnt = Math.min(start + MOST_LEARNT, end);
  const learnt = triples.slice(0, Math.ceil((lastLearnt - start) / 3));
  learnt.forEach((triple, i) => decodeSlice(tile, start + 3 * i, lastLearnt, triple));
  for (let first = lastLearnt; first < end; first += 3) decodeSlice(tile, first, end, HINTED);
  return learnt;
}

/**
 * Up to three components.
 * @param {Tile} tile
 * @param {number} first
 * @param {number} limit
 * @param {Triple} triple For their values.
 */
function decodeSlice(tile, first, limit, triple) {
  const slice = { tile, first, end: Math.min(first + 3, limit), triple };
  eachVertex(predict, slice);
  if (gains.some(Boolean)) {
    values.fill(0, PULLS, PULLS + 3 * workspace.count);
    eachVertex(push, slice);
    eachVertex(hint, slice);
    slice.triple = HINTED;
  }
  eachVertex(store, slice);
}

/** Write a vertex's magnitude, noise and miss. @param {number} vertex @param {Slice} group */
function tally(vertex, { tile, first, end }) {
  const { starts, values: residuals } = tile.residuals;
  let magnitude = 0;
  let square = 0;
  for (let i = starts[vertex] + first, last = Math.min(starts[vertex] + end, starts[vertex + 1]); i < last; i++) {
    magnitude += Math.abs(residuals[i]);
    square += residuals[i] * residuals[i];
  }
  magnitudes[vertex] = magnitude / (end - first);
  const step = steps[vertex] * factors[vertex];
  noises[vertex] = step * step;
  misses[vertex] = Math.sign(square) * (square / (end - first) + 0.02) * step * step;
}

/** Write a vertex's residuals and values. @param {number} vertex @param {Slice} slice */
function predict(vertex, { tile, first, end, triple }) {
  const { starts, values: residuals } = tile.residuals;
  const last = Math.min(starts[vertex] + end, starts[vertex + 1]);
  const step = steps[vertex] * factors[vertex];
  for (let i = 3 * vertex, from = starts[vertex] + first; i < 3 * vertex + 3; i++, from++) {
    values[triple + i] = step * (values[RESIDUALS + i] = from < last ? residuals[from] : 0);
  }
  gather(vertex, triple, triple);
}

/** Write own / q², and add it to the neighbours' pull / q². @param {number} vertex */
function push(vertex) {
  const base = 0.7 * magnitudes[vertex] + 0.5;
  for (let i = 3 * vertex; i < 3 * vertex + 3; i++) {
    const residual = values[RESIDUALS + i];
    values[PUSHES + i] = Math.sign(residual) / ((0.3 * Math.abs(residual) + base) * steps[vertex]);
  }
  if (magnitudes[vertex]) scatter(vertex, PUSHES, PULLS);
}

/**
 * Write the values with their hints. What W multiplies takes the place of the pulls.
 * @param {number} vertex
 * @param {Slice} slice
 */
function hint(vertex, { triple }) {
  const q = steps[vertex];
  const at = 3 * vertex;
  for (let i = at; i < at + 3; i++) {
    const own = q * q * values[PUSHES + i];
    const pull = q * q * values[PULLS + i];
    const direct = gains[0] * Math.sign(own) * q + gains[1] * own + gains[2] * pull;
    values[HINTED + i] = values[triple + i] + factors[vertex] * direct;
    values[PULLS + i] = gains[3] * own + gains[4] * pull;
    values[PUSHES + i] = 0;
  }
  gather(vertex, PULLS, PUSHES);
  const scale = factors[vertex] / (1 + 0.7 * magnitudes[vertex]);
  for (let i = at; i < at + 3; i++) if (values[RESIDUALS + i] === 0) values[HINTED + i] += scale * values[PUSHES + i];
}

/** @param {number} vertex @param {Slice} slice */
function store(vertex, { tile, first, end, triple }) {
  const { coefficients, rank } = tile;
  for (let k = first, from = triple + 3 * vertex; k < end; k++, from++) {
    coefficients[vertex * rank + k] = values[from];
    if (k < SHAPE) values[WHOLE_SHAPE + 3 * vertex + k] = values[from];
  }
}
