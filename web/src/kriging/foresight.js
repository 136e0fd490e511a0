// Predicts rows of the basis from those above them: "Foresight" in docs/spec/kriging.md.

import { div } from "../arrays.js";

/** @import { Spectra } from "./spectra.js" */

const MOST_ROWS = 96;
const SETTINGS = [
  { ridge: 0.3, side: 0.5 },
  { ridge: 0.002, side: 0.1 },
];
const MEMORY = 0.85;

/** Turn symbols into values, in place. @param {Spectra} spectra @param {number} foresight 1 or 2 */
export function foresee({ rows, frequencies, blocks, values }, foresight) {
  const { ridge, side } = SETTINGS[foresight - 1];
  const n = Math.min(rows, MOST_ROWS);
  const stride = frequencies * 3 * blocks;
  const none = new Float64Array(n * n);
  let moments = Array.from({ length: blocks }, () => none);
  for (let start = 0, end = 1; start < frequencies; start = end, end += 1 + div(end, 5)) {
    moments = moments.map((own, block, all) => {
      const [before, after] = [all[block - 1] ?? none, all[block + 1] ?? none];
      const [lower, next] = [new Float64Array(n * n), new Float64Array(n * n)];
      for (let i = 0; i < n * n; i++) {
        lower[i] = own[i] + side * (before[i] + after[i]);
        next[i] = MEMORY * own[i];
      }
      for (let i = 0; i < n * n; i += n + 1) lower[i] = lower[i] * (1 + ridge) + 0.5;
      factorise(lower, n);
      for (let line = 3 * start; line < 3 * Math.min(end, frequencies); line++) {
        predictColumn(values.subarray(line * blocks + block), stride, lower, next, n);
      }
      return next;
    });
  }
}

/** Leave the L of L D Lᵀ below the diagonal. @param {Float64Array} matrix @param {number} n */
function factorise(matrix, n) {
  const scaled = new Float64Array(n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = matrix[i * n + j];
      for (let k = 0; k < j; k++) rest -= scaled[k] * matrix[j * n + k];
      scaled[j] = rest;
      matrix[i * n + j] = j < i ? rest / matrix[j * n + j] : rest;
    }
  }
}

/**
 * Multiply a column by L, and add it to the lower half of `moments`.
 * @param {Float64Array} column
 * @param {number} stride
 * @param {Float64Array} lower
 * @param {Float64Array} moments
 * @param {number} n
 */
function predictColumn(column, stride, lower, moments, n) {
  const symbols = new Float64Array(n).map((_, i) => column[i * stride]);
  const weight = 1 / (symbols.reduce((total, symbol) => total + Math.abs(symbol), 0) / n + 0.6) ** 2;
  const predicted = symbols.slice();
  for (let i = 0; i < n; i++) {
    for (let j = 0; j < i; j++) predicted[i] += lower[i * n + j] * symbols[j];
    for (let j = 0; j <= i; j++) moments[i * n + j] += weight * predicted[i] * predicted[j];
    column[i * stride] = predicted[i];
  }
}
