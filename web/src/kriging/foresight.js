// Predicts rows of the basis from those above them: "Foresight" in docs/spec/kriging.md.

import { div } from "../arrays.js";
import { addScaled, dot } from "./dense.js";

/** @import { Spectra } from "./spectra.js" */

const MOST_ROWS = 96;
const SETTINGS = [
  { ridge: 0.3, side: 0.5 },
  { ridge: 0.002, side: 0.1 },
];
const MEMORY = 0.85;

const symbols = new Float64Array(MOST_ROWS);
const scratch = new Float64Array(MOST_ROWS);

/** Turn symbols into values, in place. @param {Spectra} spectra @param {number} foresight 1 or 2 */
export function foresee({ rows, frequencies, blocks, values }, foresight) {
  const { ridge, side } = SETTINGS[foresight - 1];
  const n = Math.min(rows, MOST_ROWS);
  const size = (n * (n + 1)) >> 1; // matrices are lower halves, row after row
  const stride = frequencies * 3 * blocks;
  const lower = new Float64Array(size);
  let moments = Array.from({ length: blocks }, () => new Float64Array(size));
  let spare = moments.map((own) => own.slice());
  for (let start = 0, end = 1; start < frequencies; start = end, end += 1 + div(end, 5)) {
    moments.forEach((own, block) => {
      lower.set(own);
      for (const other of [moments[block - 1], moments[block + 1]])
        if (other) addScaled(lower, 0, side, other, 0, size);
      for (let i = 0, top = 0; i < n; top += ++i) factoriseRow(lower, i, top, ridge);
      const next = spare[block].fill(0);
      addScaled(next, 0, MEMORY, own, 0, size);
      for (let line = 3 * start; line < 3 * Math.min(end, frequencies); line++) {
        predictColumn(values, line * blocks + block, stride, lower, next, n);
      }
    });
    [moments, spare] = [spare, moments];
  }
}

/**
 * Turn row i of M, which starts at `top`, into that of L, with D on the diagonal.
 * @param {Float64Array} lower
 * @param {number} i
 * @param {number} top
 * @param {number} ridge
 */
function factoriseRow(lower, i, top, ridge) {
  for (let j = 0, other = 0; j < i; other += ++j) {
    scratch[j] = lower[top + j] - dot(scratch, 0, lower, other, j);
    lower[top + j] = scratch[j] / lower[other + j];
  }
  lower[top + i] = lower[top + i] * (1 + ridge) + 0.5 - dot(scratch, 0, lower, top, i);
}

/**
 * Multiply a column by L, and add it to `moments`.
 * @param {Float64Array} values
 * @param {number} first
 * @param {number} stride
 * @param {Float64Array} lower
 * @param {Float64Array} moments
 * @param {number} n
 */
function predictColumn(values, first, stride, lower, moments, n) {
  let magnitude = 0;
  for (let i = 0; i < n; i++) magnitude += Math.abs((symbols[i] = values[first + i * stride]));
  const weight = 1 / (magnitude / n + 0.6) ** 2;
  for (let i = 0, top = 0; i < n; top += ++i) {
    scratch[i] = values[first + i * stride] += dot(lower, top, symbols, 0, i);
    addScaled(moments, top, weight * scratch[i], scratch, 0, i + 1);
  }
}
