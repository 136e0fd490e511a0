// The predictor takes millions of logarithms, and a call of Math.log costs several times this.

const KEPT_BITS = 9;
const DROPPED_BITS = 23 - KEPT_BITS;
const TABLE = Float64Array.from({ length: 1 << KEPT_BITS }, (_, i) => Math.log1p(i / (1 << KEPT_BITS)));

const float = new Float32Array(1);
const bits = new Int32Array(float.buffer);

/**
 * ln x within 10⁻¹¹, for x in the range of a float32: that of its first bits, and a series for the rest.
 * @param {number} x
 */
export function log(x) {
  float[0] = x;
  const head = bits[0] >> DROPPED_BITS;
  bits[0] = head << DROPPED_BITS;
  const rest = x / float[0] - 1;
  const ofHead = ((head >> KEPT_BITS) - 127) * Math.LN2 + TABLE[head & ((1 << KEPT_BITS) - 1)];
  return ofHead + rest * (1 - rest * (1 / 2 - rest * (1 / 3)));
}
