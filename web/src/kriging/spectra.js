// The symbols of the basis: "Basis" in docs/spec/kriging.md.

import { div } from "../arrays.js";
import { Network, fade } from "./network.js";
import { SPECTRA } from "./trained.js";

/** @import { Model } from "../coding/models.js" */
/** @import { Stream } from "../coding/stream.js" */
/**
 * @typedef {object} Spectra
 * @property {number} rows
 * @property {number} frequencies
 * @property {number} blocks
 * @property {number[]} cuts The frame at which each block starts, and the end.
 * @property {Float64Array} values (rows, frequencies, axes, blocks)
 */

const SHIFTS = [0, 1, 3];
const MOST_MAGNITUDE = 2 ** 18 - 1;
const NETWORK = new Network(SPECTRA);

/** The three running means (lines, axes, blocks) of each row or each frequency. */
class Means {
  /** @param {number} lines @param {number} blocks */
  constructor(lines, blocks) {
    this.blocks = blocks;
    this.rates = SHIFTS.map(() => new Int32Array(lines * 3 * blocks));
    /** At rate 1/2 and summed over the axes, for the last line that was summed; between two zeros. */
    this.sums = new Int32Array(blocks + 2);
    this.overall = 0;
  }

  /** @param {number} line */
  sumUp(line) {
    const { blocks, sums } = this;
    const half = this.rates[1];
    let total = 0;
    for (let block = 0, at = line * 3 * blocks; block < blocks; block++, at++) {
      total += sums[block + 1] = half[at] + half[at + blocks] + half[at + 2 * blocks];
    }
    this.overall = div(total, blocks);
  }

  /** Fill in features. @param {number} side 0 for rows, 1 for frequencies @param {number} at @param {number} block */
  describe(side, at, block) {
    const { features } = NETWORK;
    for (let rate = 0; rate < 3; rate++) features[3 * side + rate] = this.rates[rate][at];
    features[8 + side] = this.sums[block + 1];
    features[10 + side] = this.sums[block] + this.sums[block + 2];
    features[12 + side] = this.overall;
  }

  /** @param {number} at @param {number} target @param {boolean} isFirst */
  follow(at, target, isFirst) {
    for (let rate = 0; rate < 3; rate++) fade(this.rates[rate], at, target, isFirst ? 0 : SHIFTS[rate]);
  }
}

/**
 * The symbols without their signs.
 * @param {Stream} stream
 * @param {Model} model
 * @param {number} rows
 * @param {number} frames
 * @param {number} blocks
 * @returns {Spectra}
 */
export function readSpectra(stream, model, rows, frames, blocks) {
  const cuts = Array.from({ length: blocks + 1 }, (_, block) => div(block * frames, blocks));
  const frequencies = Math.ceil(frames / blocks);
  const lanes = 3 * blocks;
  const values = new Float64Array(rows * frequencies * lanes);
  const ofRows = new Means(rows, blocks);
  const ofFrequencies = new Means(frequencies + 2, blocks); // from frequency −1
  const [contexts, places] = [0, 1].map(() => new Int32Array(Math.min(rows, frequencies) * lanes));
  const { features } = NETWORK;
  for (let call = 0; call < rows + frequencies - 1; call++) {
    const [first, last] = [Math.max(call - frequencies + 1, 0), Math.min(call, rows - 1)];
    let due = 0;
    for (let j = first, k = call - j; j <= last; j++, k--) {
      ofRows.sumUp(j);
      ofFrequencies.sumUp(k + 1);
      for (let lane = 0; lane < lanes; lane++) {
        const block = lane % blocks;
        if (k >= cuts[block + 1] - cuts[block]) continue;
        ofRows.describe(0, j * lanes + lane, block);
        ofFrequencies.describe(1, (k + 1) * lanes + lane, block);
        features[6] = ofFrequencies.rates[2][(k + 2) * lanes + lane];
        features[7] = ofFrequencies.rates[2][k * lanes + lane];
        features[14] = 64 * j;
        features[15] = 64 * k;
        contexts[due] = NETWORK.context();
        places[due++] = (j * frequencies + k) * lanes + lane;
      }
    }
    stream.call(model, contexts, due).forEach((magnitude, i) => (values[places[i]] = magnitude));
    for (let j = first, k = call - j; j <= last; j++, k--) {
      for (let lane = 0; lane < lanes; lane++) {
        const target = 64 * Math.min(values[(j * frequencies + k) * lanes + lane], MOST_MAGNITUDE);
        ofRows.follow(j * lanes + lane, target, k === 0);
        ofFrequencies.follow((k + 1) * lanes + lane, target, j === 1);
      }
    }
  }
  return { rows, frequencies, blocks, cuts, values };
}
