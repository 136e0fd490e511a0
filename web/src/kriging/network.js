// From features to a context, and what each context expects: "Networks" in docs/spec/kriging.md.

import { clamp, div } from "../arrays.js";
import { FLOORS, TOKENS } from "../coding/models.js";

/** @import { Stream } from "../coding/stream.js" */

const SCALES = 84;
const BENDS = [0, 1, 3, 6, 0];
const NEVER_ZERO = 4;
const MOST_FEATURE = 2 ** 24 - 4;
const ONE = 2 ** 20;

export class Network {
  #weights;

  /** @param {string} table */
  constructor(table) {
    const units = table
      .trim()
      .split("\n")
      .map((line) => line.trim().split(/ +/).map(Number));
    this.#weights = Int32Array.from(units.flat());
    /** To be filled before each call of `context`. */
    this.features = new Int32Array(units[0].length - 3);
  }

  context(mayBeZero = true) {
    const { features } = this;
    const weights = this.#weights;
    for (let i = 0; i < features.length; i++) {
      const value = Math.min(features[i], MOST_FEATURE) + 4;
      const octave = 31 - Math.clz32(value);
      features[i] = 8 * octave + ((8 * value) >> octave) - 8;
    }
    let scale = 0;
    let shape = 0;
    for (let at = 0; at < weights.length; at += 3) {
      let total = 0;
      for (let i = 0; i < features.length; i++) total = (total + Math.imul(weights[at++], features[i])) | 0;
      const unit = Math.max(total + weights[at], 0) >> 6;
      scale += weights[at + 1] * unit;
      shape += weights[at + 2] * unit;
    }
    return (
      SCALES * (mayBeZero ? clamp(shape >> 12, 0, NEVER_ZERO - 1) : NEVER_ZERO) + clamp(scale >> 12, 0, SCALES - 1)
    );
  }
}

/** The model that residuals and basis share. @param {Stream} stream */
export function networkModel(stream) {
  return stream.model(SCALES * BENDS.length, false, prior, { fewest: 32, most: 65536, divisor: 1 });
}

/** @param {number} context @param {number} token */
function prior(context, token) {
  const scale = context % SCALES;
  const shape = div(context, SCALES);
  const share = tail(scale, shape, token) - tail(scale, shape, token + 1);
  return div((scale < 30 ? 76800 : 2048) * share, tail(scale, shape, 0));
}

/** @param {number} scale @param {number} shape @param {number} token @returns {number} */
function tail(scale, shape, token) {
  if (token === 0) return shape === NEVER_ZERO ? tail(scale, shape, 1) : ONE;
  if (token === TOKENS) return 0;
  const spread = (4 + (scale % 3)) * (1 << div(scale, 3));
  const u = Math.min(div((2 * Math.min(FLOORS[token], 2 ** 26) - 1) * 2 ** 26, spread), 2 ** 25);
  const root = div(2 ** 40, ONE + u + div(BENDS[shape] * div(u * u, ONE), 4));
  return div(div(root * root, ONE) * root, ONE);
}

/**
 * Fade a running mean at the rate 2^−shift.
 * @param {Int32Array} means
 * @param {number} at
 * @param {number} target
 * @param {number} shift
 */
export function fade(means, at, target, shift) {
  means[at] += (target - means[at]) >> shift;
}
