// The symbols of the basis: "Basis" in docs/spec/kriging.md.

import { div } from "../arrays.js";
import { FOR_SPECTRA, contextOf, fade, setFeature } from "./network.js";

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

const MOST_MAGNITUDE = 2 ** 18 - 1;

/** The running means of each row or each frequency. */
class Means {
  /** For the same reason as `Stream.kept`. */
  static kept = new Means(0, 1);

  /** @param {number} lines @param {number} blocks */
  constructor(lines, blocks) {
    this.blocks = blocks;
    /** (lines, axes, blocks, the rates 1, 1/2 and 1/8) */
    this.means = new Int32Array(9 * lines * blocks);
    /** At rate 1/2 and summed over the axes, for the last line that was summed; between two zeros. */
    this.sums = new Int32Array(blocks + 2);
    this.overall = 0;
  }

  /** @param {number} line */
  sumUp(line) {
    const { blocks, means, sums } = this;
    let total = 0;
    for (let block = 0, at = 9 * line * blocks + 1; block < blocks; block++, at += 3) {
      total += sums[block + 1] = means[at] + means[at + 3 * blocks] + means[at + 6 * blocks];
    }
    this.overall = (total / blocks) | 0;
  }

  /** Fill in features. @param {number} side 0 for rows, 1 for frequencies @param {number} at @param {number} block */
  describe(side, at, block) {
    const { means, sums } = this;
    for (let rate = 0; rate < 3; rate++) setFeature(3 * side + rate, means[3 * at + rate]);
    setFeature(8 + side, sums[block + 1]);
    setFeature(10 + side, sums[block] + sums[block + 2]);
    setFeature(12 + side, this.overall);
  }

  /**
   * @param {number} line
   * @param {Int32Array} targets (lines, axes, blocks)
   * @param {number} from
   * @param {number} pace 0 sets them.
   */
  follow(line, targets, from, pace) {
    const { blocks, means } = this;
    for (let at = 9 * line * blocks, end = at + 9 * blocks; at < end; at += 3, from++) {
      means[at] = targets[from];
      fade(means, at + 1, targets[from], pace);
      fade(means, at + 2, targets[from], 3 * pace);
    }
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
  const targets = new Int32Array(rows * lanes);

  /** @param {number} j @param {number} k @param {number} lane */
  function readSymbol(j, k, lane) {
    const block = lane % blocks;
    const at = (k + 1) * lanes + lane;
    ofRows.describe(0, j * lanes + lane, block);
    ofFrequencies.describe(1, at, block);
    setFeature(6, ofFrequencies.means[3 * (at + lanes) + 2]);
    setFeature(7, ofFrequencies.means[3 * (at - lanes) + 2]);
    setFeature(14, 64 * j);
    setFeature(15, 64 * k);
    const magnitude = k < cuts[block + 1] - cuts[block] ? stream.read(model, contextOf(FOR_SPECTRA, true)) : 0;
    values[(j * frequencies + k) * lanes + lane] = magnitude;
    targets[j * lanes + lane] = 64 * Math.min(magnitude, MOST_MAGNITUDE);
  }

  /** @param {number} j @param {number} k */
  function readLanes(j, k) {
    ofRows.sumUp(j);
    ofFrequencies.sumUp(k + 1);
    for (let lane = 0; lane < lanes; lane++) readSymbol(j, k, lane);
  }

  /** @param {number} j @param {number} k */
  function follow(j, k) {
    ofRows.follow(j, targets, j * lanes, k === 0 ? 0 : 1);
    ofFrequencies.follow(k + 1, targets, j * lanes, j === 1 ? 0 : 1);
  }

  for (let call = 0; call < rows + frequencies - 1; call++) {
    const last = Math.min(call, rows - 1);
    stream.startCall();
    for (const step of [readLanes, follow]) {
      for (let j = Math.max(call - frequencies + 1, 0); j <= last; j++) step(j, call - j);
    }
  }
  return { rows, frequencies, blocks, cuts, values };
}
