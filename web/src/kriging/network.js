// From features to a context, and what each context expects: "Networks" in docs/spec/kriging.md.

import { clamp, div } from "../arrays.js";
import { priorOfTails } from "../coding/models.js";
import { RESIDUALS, SPECTRA } from "./trained.js";

/** @import { Stream } from "../coding/stream.js" */

const SCALES = 84;
const BENDS = [0, 1, 3, 6, 0];
const NEVER_ZERO = 4;
const MOST_FEATURE = 2 ** 24 - 4;
const ONE = 2 ** 20;
const { imul } = Math;
const UNITS = 16;
const MOST_FEATURES = 16;
const UNIT_LENGTH = MOST_FEATURES + 3;

/** For each network and unit: the features' weights, filled up with zeros, then the bias and the two output weights. */
const w = Int32Array.from(
  [RESIDUALS, SPECTRA]
    .flatMap((table) => table.trim().split("\n"))
    .flatMap((line) => {
      const numbers = line.trim().split(/ +/).map(Number);
      return [...numbers.slice(0, -3), ...new Array(UNIT_LENGTH - numbers.length).fill(0), ...numbers.slice(-3)];
    }),
);
const x = new Int32Array(MOST_FEATURES);

export const [FOR_RESIDUALS, FOR_SPECTRA] = [0, UNITS * UNIT_LENGTH];

/** Give the next call of `contextOf` a feature. @param {number} index @param {number} feature */
export function setFeature(index, feature) {
  x[index] = feature;
}

/** @param {number} network @param {boolean} mayBeZero */
export function contextOf(network, mayBeZero) {
  for (let i = 0; i < MOST_FEATURES; i++) {
    const value = Math.min(x[i], MOST_FEATURE) + 4;
    const octave = 31 - Math.clz32(value);
    x[i] = 8 * octave + ((8 * value) >> octave) - 8;
  }
  // prettier-ignore
  const x0 = x[0], x1 = x[1], x2 = x[2], x3 = x[3], x4 = x[4], x5 = x[5], x6 = x[6], x7 = x[7],
    x8 = x[8], x9 = x[9], x10 = x[10], x11 = x[11], x12 = x[12], x13 = x[13], x14 = x[14], x15 = x[15];
  let scale = 0;
  let shape = 0;
  for (let i = network; i < network + UNITS * UNIT_LENGTH; i += UNIT_LENGTH) {
    // prettier-ignore
    const total = (
      imul(x0, w[i]) + imul(x1, w[i + 1]) + imul(x2, w[i + 2]) + imul(x3, w[i + 3]) +
      imul(x4, w[i + 4]) + imul(x5, w[i + 5]) + imul(x6, w[i + 6]) + imul(x7, w[i + 7]) +
      imul(x8, w[i + 8]) + imul(x9, w[i + 9]) + imul(x10, w[i + 10]) + imul(x11, w[i + 11]) +
      imul(x12, w[i + 12]) + imul(x13, w[i + 13]) + imul(x14, w[i + 14]) + imul(x15, w[i + 15]) + w[i + 16]) | 0;
    const unit = (total & ~(total >> 31)) >> 6; // max(total, 0) without a branch, which no CPU could predict
    scale += imul(w[i + 17], unit);
    shape += imul(w[i + 18], unit);
  }
  const bent = clamp(shape >> 12, 0, NEVER_ZERO - 1);
  return SCALES * (mayBeZero ? bent : NEVER_ZERO) + clamp(scale >> 12, 0, SCALES - 1);
}

/** The model that residuals and basis share. @param {Stream} stream */
export function networkModel(stream) {
  return stream.model(SCALES * BENDS.length, false, prior, { fewest: 32, most: 65536, divisor: 1 });
}

const prior = priorOfTails(tail, (context) => (context % SCALES < 30 ? 76800 : 2048));

/** @param {number} context @param {number} least */
function tail(context, least) {
  const scale = context % SCALES;
  const shape = div(context, SCALES);
  if (least === 0 && shape !== NEVER_ZERO) return ONE;
  const spread = (4 + (scale % 3)) * (1 << div(scale, 3));
  const u = Math.min(div((2 * clamp(least, 1, 2 ** 26) - 1) * 2 ** 26, spread), 2 ** 25);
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
