// Quaternions (w, x, y, z) and 3 × 4 matrices, rows first, at places in flat arrays.

/** @typedef {Float32Array | Float64Array} Floats */

/**
 * Multiply a quaternion, on its right, by that of a rotation vector.
 * @param {Float64Array} turns
 * @param {number} at
 * @param {number} x
 * @param {number} y
 * @param {number} z
 */
export function turnBy(turns, at, x, y, z) {
  const angle = Math.sqrt(x * x + y * y + z * z);
  if (!angle) return;
  const w = Math.cos(angle / 2);
  const s = Math.sin(angle / 2) / angle;
  const a = turns[at];
  const b = turns[at + 1];
  const c = turns[at + 2];
  const d = turns[at + 3];
  turns[at] = a * w - s * (b * x + c * y + d * z);
  turns[at + 1] = b * w + s * (a * x + c * z - d * y);
  turns[at + 2] = c * w + s * (a * y + d * x - b * z);
  turns[at + 3] = d * w + s * (a * z + b * y - c * x);
}

/**
 * Write the left three columns of a matrix.
 * @param {Floats} turns
 * @param {number} from
 * @param {Floats} out
 * @param {number} at
 */
export function writeRotation(turns, from, out, at) {
  const w = turns[from];
  const x = turns[from + 1];
  const y = turns[from + 2];
  const z = turns[from + 3];
  out[at] = 1 - 2 * (y * y + z * z);
  out[at + 1] = 2 * (x * y - w * z);
  out[at + 2] = 2 * (x * z + w * y);
  out[at + 4] = 2 * (x * y + w * z);
  out[at + 5] = 1 - 2 * (x * x + z * z);
  out[at + 6] = 2 * (y * z - w * x);
  out[at + 8] = 2 * (x * z - w * y);
  out[at + 9] = 2 * (y * z + w * x);
  out[at + 10] = 1 - 2 * (x * x + y * y);
}

/**
 * Write matrix × point.
 * @param {Floats} matrices
 * @param {number} matrix Its number.
 * @param {Floats} points
 * @param {number} from
 * @param {Floats} out
 * @param {number} at
 */
export function carry(matrices, matrix, points, from, out, at) {
  const x = points[from];
  const y = points[from + 1];
  const z = points[from + 2];
  for (let axis = 0, row = 12 * matrix; axis < 3; axis++, row += 4) {
    out[at + axis] = matrices[row] * x + matrices[row + 1] * y + matrices[row + 2] * z + matrices[row + 3];
  }
}
