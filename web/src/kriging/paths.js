// From spectra to paths through time: "Paths" in docs/spec/kriging.md.

import { div } from "../arrays.js";
import { addScaled, dot } from "./dense.js";

/** @import { Spectra } from "./spectra.js" */

/**
 * (frames, rows, axes). The frequencies that are not coded are 0, so they need not be dropped.
 * @param {Spectra} spectra Its values are changed.
 * @param {number} meanStep Multiplies row 0.
 */
export function pathsOf(spectra, meanStep) {
  const { rows, frequencies, blocks, cuts, values } = spectra;
  const length = frequencies * 3 * blocks;
  scale(values, 0, length, meanStep);
  for (let row = 1; row < rows; row++) orthonormalise(values, row * length, length);
  const paths = new Float64Array(cuts[blocks] * rows * 3);
  const amplitudes = new Float64Array(3 * rows);
  for (let block = 0; block < blocks; block++) {
    const n = cuts[block + 1] - cuts[block];
    for (let k = 0; k < n; k++) {
      takeAmplitudes(values, 3 * k * blocks + block, blocks, length, amplitudes);
      addWave(paths, cuts[block], n, block < blocks - 1 ? 2 * k + 1 : 2 * k, amplitudes); // the last block has the DCT-II
    }
  }
  unfold(paths, cuts, 3 * rows);
  return paths;
}

/** @param {Float64Array} values @param {number} first @param {number} length @param {number} factor */
function scale(values, first, length, factor) {
  for (let i = first; i < first + length; i++) values[i] *= factor;
}

/**
 * One row's step of modified Gram–Schmidt.
 * @param {Float64Array} values
 * @param {number} first
 * @param {number} length
 */
function orthonormalise(values, first, length) {
  for (let earlier = length; earlier < first; earlier += length) {
    addScaled(values, first, -dot(values, first, values, earlier, length), values, earlier, length);
  }
  scale(values, first, length, 1 / (Math.sqrt(dot(values, first, values, first, length)) || 1));
}

/**
 * Write one frequency of one block, (rows, axes).
 * @param {Float64Array} values
 * @param {number} from
 * @param {number} blocks
 * @param {number} length Of a row.
 * @param {Float64Array} amplitudes
 */
function takeAmplitudes(values, from, blocks, length, amplitudes) {
  for (let at = 0; at < amplitudes.length; at += 3, from += length) {
    for (let axis = 0; axis < 3; axis++) amplitudes[at + axis] = values[from + axis * blocks];
  }
}

/**
 * Add a cosine of `pitch` quarter turns to the `n` frames from `start`, in all rows at once.
 * @param {Float64Array} paths
 * @param {number} start
 * @param {number} n
 * @param {number} pitch
 * @param {Float64Array} amplitudes
 */
function addWave(paths, start, n, pitch, amplitudes) {
  const { length } = amplitudes;
  const height = Math.sqrt((pitch ? 2 : 1) / n);
  for (let i = 0; i < n; i++) {
    const wave = height * Math.cos((Math.PI * pitch * (2 * i + 1)) / (4 * n));
    addScaled(paths, (start + i) * length, wave, amplitudes, 0, length);
  }
}

/** @param {Float64Array} paths @param {number[]} cuts @param {number} length Of a frame. */
function unfold(paths, cuts, length) {
  const blocks = cuts.length - 1;
  const overlap = div(cuts[blocks], blocks) >> 1;
  for (let i = 0; i < overlap; i++) {
    const angle = (Math.PI / 4) * (1 - Math.sin(((Math.PI / 2) * (i + 0.5)) / overlap));
    const [tan, sin] = [Math.tan(angle / 2), Math.sin(angle)];
    for (let block = 1; block < blocks; block++) {
      // a rotation as three shears
      const after = (cuts[block] + i) * length;
      const before = (cuts[block] - 1 - i) * length;
      addScaled(paths, after, -tan, paths, before, length);
      addScaled(paths, before, sin, paths, after, length);
      addScaled(paths, after, -tan, paths, before, length);
    }
  }
}
