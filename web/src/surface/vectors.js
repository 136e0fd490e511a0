// Vectors of integers, on which every machine agrees.

import { div, isqrt } from "../arrays.js";

/** @param {number[]} a @param {number[]} b */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

/** @param {number[]} a @param {number[]} b */
export const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];

/** @param {number[]} vector */
export const norm = (vector) => isqrt(dot(vector, vector));

/** @param {ArrayLike<number>} positions @param {number} from @param {number} to */
export const between = (positions, from, to) =>
  [0, 1, 2].map((axis) => positions[3 * to + axis] - positions[3 * from + axis]);

/** Scaled by one power of two to integers of at most `bits` bits. @param {number[][]} vectors @param {number} bits */
export function cut(vectors, bits) {
  const largest = vectors.reduce((most, [x, y, z]) => Math.max(most, Math.abs(x), Math.abs(y), Math.abs(z)), 0);
  if (!(largest > 0 && largest < Infinity)) return vectors.map(() => [0, 0, 0]);
  let unit = 1;
  while (largest * unit >= 1 << bits) unit /= 2;
  while (largest * unit < 1 << (bits - 1)) unit *= 2;
  return vectors.map((vector) => vector.map((value) => Math.trunc(value * unit)));
}

/** @param {number[]} vector @param {number} length */
export function scaled(vector, length) {
  const [whole] = cut([vector], 24);
  const own = Math.max(norm(whole), 1);
  return whole.map((value) => div(value * length + div(own, 2), own));
}
