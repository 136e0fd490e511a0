// Custom normals as their difference from the rest shape's own: "Normals" in docs/spec/surface.md.

import { div, isqrt } from "../arrays.js";
import { check } from "../errors.js";
import { cornerLinks } from "../mesh.js";
import { cornerRows } from "./prediction.js";
import { between, cross, cut, norm, scaled } from "./vectors.js";

/** @import { Patch } from "./fields.js" */
/** @import { Layout } from "./layouts.js" */
/** @import { Lists } from "./lists.js" */

const ONE = 65536;
const MOST_BITS = 24;

/** (rows, 3), before the signs of zero. @param {Lists} lists @param {Patch} patch @param {Layout} layout */
export function readNormals(lists, patch, layout) {
  const unit = 1 << lists.number(MOST_BITS);
  const [across, along] = [lists.list(layout.stored.length, 2), lists.list(layout.stored.length)];
  const values = new Float32Array(3 * along.length);
  weightedNormals(patch, layout).forEach((total, row) => {
    const guess = scaled(total, unit);
    const sizes = guess.map(Math.abs);
    const main = sizes.indexOf(Math.max(...sizes));
    const [y, z] = [1, 2].map((turn) => guess[(main + turn) % 3] + across[2 * row + turn - 1]);
    const x = (guess[main] < 0 ? -1 : 1) * div(isqrt(4 * (unit * unit - y * y - z * z)) + 1, 2) + along[row];
    [x, y, z].forEach((integer, turn) => (values[3 * row + ((main + turn) % 3)] = (integer + 0) / unit));
  });
  return values;
}

/** @param {Patch} patch @param {Layout} layout */
function weightedNormals(patch, layout) {
  const { rest, topology } = patch;
  check(rest, "normals have no rest shape");
  const { corners, faceSizes } = topology;
  const rows = cornerRows(patch, layout);
  const { starts, face, next, previous } = cornerLinks(faceSizes);
  const normals = Array.from(faceSizes, (_, index) => {
    const own = corners.subarray(starts[index], starts[index + 1]);
    const spokes = cut(
      Array.from(own, (vertex) => between(rest, own[0], vertex)),
      14,
    );
    const products = spokes.slice(1).map((spoke, i) => cross(spokes[i], spoke));
    return scaled(
      products.reduce((total, product) => total.map((value, axis) => value + product[axis])),
      ONE,
    );
  });
  const sides = Array.from(corners, (vertex, corner) => scaled(between(rest, vertex, corners[next[corner]]), ONE));
  const totals = Array.from(layout.stored, () => [0, 0, 0]);
  rows.forEach((row, corner) => {
    const apart = (/** @type {number} */ sign) =>
      norm(sides[corner].map((value, axis) => value + sign * sides[previous[corner]][axis]));
    const angle = 8 * isqrt(ONE * (2 * ONE - apart(-1))) - apart(1);
    for (let axis = 0; axis < 3 && row >= 0; axis++) totals[row][axis] += div(normals[face[corner]][axis] * angle, ONE);
  });
  return totals;
}
