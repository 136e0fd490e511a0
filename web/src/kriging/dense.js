// The two loops that foresight and paths are made of, on stretches of flat arrays.

/** @param {Float64Array} a @param {number} i @param {Float64Array} b @param {number} j @param {number} length */
export function dot(a, i, b, j, length) {
  let total = 0;
  for (const end = i + length; i < end; i++, j++) total += a[i] * b[j];
  return total;
}

/**
 * @param {Float64Array} target
 * @param {number} to
 * @param {number} factor
 * @param {Float64Array} source
 * @param {number} from
 * @param {number} length
 */
export function addScaled(target, to, factor, source, from, length) {
  for (const end = to + length; to < end; to++, from++) target[to] += factor * source[from];
}
