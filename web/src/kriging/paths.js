// From spectra to paths through time: "Paths" in docs/spec/kriging.md.

import { div } from "../arrays.js";

/** @import { Spectra } from "./spectra.js" */

/** (frames, rows, axes). @param {Spectra} spectra @param {number} meanStep Multiplies row 0. */
export function pathsOf({ rows, frequencies, blocks, cuts, values }, meanStep) {
  const frames = cuts[blocks];
  const vectors = Array.from({ length: rows }, (_, row) => {
    const vector = new Float64Array(3 * frames);
    for (let lane = 0; lane < 3 * blocks; lane++) {
      const block = lane % blocks;
      for (let k = 0; k < cuts[block + 1] - cuts[block]; k++) {
        vector[div(lane, blocks) * frames + cuts[block] + k] = values[(row * frequencies + k) * 3 * blocks + lane];
      }
    }
    return vector;
  });
  orthonormalise(vectors.slice(1));
  const paths = new Float64Array(frames * rows * 3);
  /** @type {Float64Array[]} */
  const cosines = [];
  vectors.forEach((vector, row) => {
    for (let axis = 0; axis < 3; axis++) {
      const path = inverseLapped(vector.subarray(axis * frames, (axis + 1) * frames), cuts, cosines);
      for (let frame = 0; frame < frames; frame++)
        paths[(frame * rows + row) * 3 + axis] = path[frame] * (row ? 1 : meanStep);
    }
  });
  return paths;
}

/** @param {Float64Array} a @param {Float64Array} b */
function dot(a, b) {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** Modified Gram–Schmidt, in place. @param {Float64Array[]} vectors */
function orthonormalise(vectors) {
  vectors.forEach((vector, index) => {
    for (const earlier of vectors.slice(0, index)) {
      const along = dot(vector, earlier);
      for (let i = 0; i < vector.length; i++) vector[i] -= along * earlier[i];
    }
    const length = Math.sqrt(dot(vector, vector)) || 1;
    for (let i = 0; i < vector.length; i++) vector[i] /= length;
  });
}

/**
 * @param {Float64Array} spectrum
 * @param {number[]} cuts
 * @param {Float64Array[]} cosines A table for each length so far.
 */
function inverseLapped(spectrum, cuts, cosines) {
  const blocks = cuts.length - 1;
  const path = new Float64Array(spectrum.length);
  for (let block = 0; block < blocks; block++) {
    const [start, n] = [cuts[block], cuts[block + 1] - cuts[block]];
    const table = (cosines[n] ??= new Float64Array(8 * n).map((_, i) => Math.cos((Math.PI * i) / (4 * n))));
    for (let k = 0; k < n; k++) {
      const pitch = block < blocks - 1 ? 2 * k + 1 : 2 * k; // the DCT-IV, but the DCT-II in the last block
      const amplitude = spectrum[start + k] * Math.sqrt((pitch ? 2 : 1) / n);
      for (let i = 0, phase = pitch; amplitude && i < n; i++) {
        path[start + i] += amplitude * table[phase];
        if ((phase += 2 * pitch) >= table.length) phase -= table.length;
      }
    }
  }
  const overlap = div(path.length, blocks) >> 1;
  for (let i = 0; i < overlap; i++) {
    const angle = (Math.PI / 4) * (1 - Math.sin(((Math.PI / 2) * (i + 0.5)) / overlap));
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    for (let block = 1; block < blocks; block++) {
      const after = path[cuts[block] + i];
      const before = path[cuts[block] - 1 - i];
      path[cuts[block] + i] = cos * after - sin * before;
      path[cuts[block] - 1 - i] = cos * before + sin * after;
    }
  }
  return path;
}
