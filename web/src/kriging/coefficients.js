// From residuals to each vertex's weights of the paths: "Coefficients" in docs/spec/kriging.md.

import { Predictor } from "./predictor.js";
import { SHAPE } from "./residuals.js";

/** @import { Hierarchy } from "./hierarchy.js" */
/** @import { Residuals } from "./residuals.js" */
/** @typedef {{ start: number, end: number, slope: number, doubt: number, gains: number[] }} Group */
/**
 * One group's part of the tile. The arrays have a row for each vertex.
 * @typedef {{ columns: number, residuals: Float64Array, steps: Float64Array, trusts: Float64Array }} Slice
 */

/**
 * (vertices in the mesh's order, rank)
 * @param {object} tile
 * @param {Hierarchy} tile.tree
 * @param {{ values: Float64Array, columns: number }} tile.guides
 * @param {Group[]} tile.groups
 * @param {Residuals} tile.residuals
 * @param {Float64Array} tile.factors
 * @param {number} tile.rank
 * @param {number} tile.lessons
 * @param {number} tile.shapeSize
 */
export function coefficientsOf({ tree, guides, groups, residuals, factors, rank, lessons, shapeSize }) {
  const { count, order } = tree;
  const coefficients = new Float32Array(count * rank);
  const shape = new Float64Array((count + 1) * SHAPE);
  const predicted = tree.levels[0].end;
  let predictor = new Predictor(tree, shapeSize);
  for (let v = predicted; v < count; v++)
    predictor.learn(v, guides.values, guides.columns, 1e-6, 0, 1 / guides.columns);
  groups.forEach((group, index) => {
    const slice = sliceOf(tree, group, residuals);
    const { columns, steps } = slice;
    const values = new Float64Array(slice.residuals.length);
    for (let v = 0; v < count; v++) {
      for (let i = v * columns; i < (v + 1) * columns; i++) values[i] = steps[v] * factors[v] * slice.residuals[i];
    }
    predictor.gather(slice.trusts, values, values, columns);
    const hints = group.gains.some(Boolean) ? hintsOf(predictor, slice, group.gains) : new Float64Array(values.length);
    for (let v = 0; v < count; v++) {
      for (let c = 0, i = v * columns; c < columns; c++, i++) {
        coefficients[order[v] * rank + group.start + c] = values[i] + factors[v] * hints[i];
        if (group.start < SHAPE) shape[v * SHAPE + group.start + c] = values[i] + factors[v] * hints[i];
      }
    }
    if (index >= lessons || group.end === rank) return;
    if (group.end === SHAPE) predictor = new Predictor(tree, tree.width);
    for (let v = predicted; v < count; v++) {
      const noise = (steps[v] * factors[v]) ** 2;
      if (group.end < SHAPE) predictor.learn(v, values, columns, noise, 0, 1);
      else if (group.end === SHAPE) predictor.learn(v, shape, SHAPE, noise, 0, SHAPE);
      else learnMotion(predictor, v, values, slice, noise);
    }
  });
  return coefficients;
}

/**
 * @param {Predictor} predictor
 * @param {number} vertex
 * @param {Float64Array} values
 * @param {Slice} slice
 * @param {number} noise
 */
function learnMotion(predictor, vertex, values, { columns, residuals }, noise) {
  let squares = 0;
  for (let i = vertex * columns; i < (vertex + 1) * columns; i++) squares += residuals[i] * residuals[i];
  if (squares) predictor.learn(vertex, values, columns, noise, (squares / columns + 0.02) * noise, 1);
}

/** @param {Hierarchy} tree @param {Group} group @param {Residuals} all @returns {Slice} */
function sliceOf({ count, levels }, group, { starts, values }) {
  const columns = group.end - group.start;
  const residuals = new Float64Array((count + 1) * columns);
  for (let v = 0; v < count; v++) {
    const first = starts[v] + group.start;
    for (let c = 0; c < columns && first + c < starts[v + 1]; c++) residuals[v * columns + c] = values[first + c];
  }
  const [steps, trusts] = [new Float64Array(count), new Float64Array(count)];
  for (const { start, end } of levels) {
    steps.fill(Math.max((end / count) ** (Math.min(group.slope, 64) / 64), 0.08), start, end);
    trusts.fill(group.doubt ? 1 / (1 + (2 ** Math.min(group.doubt, 15) / (4 * end)) ** 2) : 1, start, end);
  }
  return { columns, residuals, steps, trusts };
}

/** @param {Predictor} predictor @param {Slice} slice @param {number[]} gains */
function hintsOf(predictor, { columns, residuals, steps, trusts }, gains) {
  const [g0, g1, g2, g3, g4] = gains.map((gain) => gain / 64);
  const [sizes, pushes, pulls, mixed, hints] = gains.map(() => new Float64Array(residuals.length));
  for (let v = 0; v < steps.length; v++) {
    let mean = 0;
    for (let i = v * columns; i < (v + 1) * columns; i++) mean += Math.abs(residuals[i]) / columns;
    for (let i = v * columns; i < (v + 1) * columns; i++) {
      sizes[i] = 0.3 * Math.abs(residuals[i]) + 0.7 * mean;
      pushes[i] = Math.sign(residuals[i]) / (sizes[i] + 0.5) / steps[v];
    }
  }
  predictor.gather(trusts, pushes, pulls, columns, true);
  for (let v = 0; v < steps.length; v++) {
    const squared = steps[v] * steps[v];
    for (let i = v * columns; i < (v + 1) * columns; i++) {
      hints[i] = g0 * Math.sign(residuals[i]) * steps[v] + squared * (g1 * pushes[i] + g2 * pulls[i]);
      mixed[i] = squared * (g3 * pushes[i] + g4 * pulls[i]);
    }
  }
  const passed = pushes.fill(0);
  predictor.gather(trusts, mixed, passed, columns);
  for (let i = 0; i < hints.length; i++) if (!residuals[i]) hints[i] += passed[i] / (1 + sizes[i]);
  return hints;
}
