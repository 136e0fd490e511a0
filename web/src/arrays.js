/** @typedef {Float64Array} Ints Integers below 2^53. */
/** @typedef {ArrayLike<number> & Iterable<number>} Numbers */

/** @param {Numbers} values */
export function sum(values) {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** Running sums, in place, down each column. @param {Ints} values */
export function accumulate(values, columns = 1) {
  for (let i = columns; i < values.length; i++) values[i] += values[i - columns];
  return values;
}

/** Where each of some runs starts, and last where they all end. @param {Numbers} sizes */
export function startsOf(sizes) {
  const starts = new Uint32Array(sizes.length + 1);
  for (let i = 0; i < sizes.length; i++) starts[i + 1] = starts[i] + sizes[i];
  return starts;
}

/** @param {number} count */
export function range(count) {
  const values = new Int32Array(count);
  for (let i = 0; i < count; i++) values[i] = i;
  return values;
}

/** @param {Numbers} values @param {(value: number) => boolean} test */
export function countOf(values, test) {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (test(values[i])) count++;
  return count;
}

/** @param {Numbers} values @param {number} end */
export function allBelow(values, end) {
  for (let i = 0; i < values.length; i++) if (!(values[i] >= 0 && values[i] < end)) return false;
  return true;
}

/** @param {number} value @param {number} least @param {number} most */
export const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

/** @param {number} value @param {number} divisor */
export const div = (value, divisor) => Math.floor(value / divisor);

/** @param {number} value @param {number} divisor */
export const mod = (value, divisor) => ((value % divisor) + divisor) % divisor;

/** The square root rounded down, and 0 for a negative number. @param {number} value */
export function isqrt(value) {
  const root = Math.floor(Math.sqrt(Math.max(value, 0)));
  return root > 0 && root * root > value ? root - 1 : root;
}

/** Add to each, in place. @param {Int32Array} values @param {number} offset */
export function shift(values, offset) {
  if (offset) for (let i = 0; i < values.length; i++) values[i] += offset;
  return values;
}

/** The runs end to end, each moved by its offset. @param {Numbers[]} runs @param {Numbers} [offsets] */
export function joined(runs, offsets) {
  const result = new Int32Array(sum(runs.map((run) => run.length)));
  let at = 0;
  runs.forEach((run, index) => {
    result.set(run, at);
    if (offsets?.[index]) shift(result.subarray(at, at + run.length), offsets[index]);
    at += run.length;
  });
  return result;
}
