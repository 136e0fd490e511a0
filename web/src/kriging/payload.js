// A tile of the `kriging` codec, revision 2: "Layout" and "Settings" in docs/spec/kriging.md.

import { accumulate, clamp, div, sum } from "../arrays.js";
import { Stream } from "../coding/stream.js";
import { check } from "../errors.js";
import { coefficientsOf } from "./coefficients.js";
import { dot } from "./dense.js";
import { foresee } from "./foresight.js";
import { readLinks } from "./graph.js";
import { guidesOf } from "./guides.js";
import { networkModel } from "./network.js";
import { pathsOf } from "./paths.js";
import { SHAPE, readExponents, readResiduals } from "./residuals.js";
import { readSpectra } from "./spectra.js";
import { load } from "./workspace.js";

/** @import { Reader } from "../coding/binary.js" */
/** @import { Limits } from "../limits.js" */
/** @import { Part } from "../tiles/parts.js" */
/** @import { Values } from "../tiles/tile.js" */

const EFFORTS = [
  { width: 9, shapeSize: 6, growth: 150 },
  { width: 15, shapeSize: 10, growth: 70 },
  { width: 24, shapeSize: 16, growth: 20 },
];
const SETTINGS = 7;
const MOST_FRAMES = 4096; // far above any encoder's clips; the transform's time grows with their square

/** @param {Reader} source @param {Part} part @param {number} frames @param {Limits} limits @returns {Values} */
export function readKriging(source, part, frames, limits) {
  check(frames <= MOST_FRAMES, "a clip is too long");
  const mode = source.uint(89);
  const [grain, foresight, isLinked] = [div(mode, 18), div(mode, 6) % 3, div(mode, 3) % 2];
  const { width, shapeSize, growth } = EFFORTS[mode % 3];
  const rank = source.uint(Math.min(3 * frames, part.count));
  const blocks = source.uint(frames, 1);
  const lessons = source.uint();
  const step = source.float();
  limits.hold(4 * part.count * rank + 24 * frames * (rank + 1));

  const stream = new Stream(source.rest());
  const graph = isLinked ? readLinks(stream, part.count, part.edges) : { edges: part.edges, cells: null };
  const tree = part.hierarchy(width, graph.edges);
  const exponents = readExponents(stream, tree, grain);
  const groups = readGroups(stream, rank, growth);
  const model = networkModel(stream);
  const residuals = readResiduals(stream, model, tree, exponents, rank);
  const spectra = readSpectra(stream, model, rank + 1, frames, blocks);
  applySigns(stream.finish(), [residuals.values, spectra.values]);

  if (foresight) foresee(spectra, foresight);
  const factors = new Float64Array(part.count).fill(1);
  let precision = part.count;
  if (grain) {
    for (let v = 0; v < part.count; v++) factors[v] = 2 ** (exponents[v] / 4);
    precision = sum(factors.map((factor) => 1 / (factor * factor)));
  }
  const paths = pathsOf(spectra, (1.2 * step) / Math.sqrt(precision));
  load(tree);
  const guides = guidesOf(tree, graph);
  const coefficients = coefficientsOf({ tree, guides, groups, residuals, factors, rank, lessons, shapeSize });
  check(Number.isFinite(dot(paths, 0, paths, 0, paths.length) + totalOf(coefficients)), "a position is not finite");
  return (frame, out) => combine(paths.subarray(3 * frame * (rank + 1)), coefficients, tree.order, step, out);
}

/** Not `sum`, which is slower for seeing arrays of all types. @param {Float32Array} values */
function totalOf(values) {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

/** @param {Stream} stream @param {number} rank @param {number} growth */
function readGroups(stream, rank, growth) {
  const cuts = [0];
  for (let cut = 0; cut < rank; cuts.push(Math.min(cut, rank))) {
    cut = cut < SHAPE ? Math.min(cut + 2, SHAPE) : cut + clamp(div(cut * growth, 100), 1, 64);
  }
  const settings = accumulate(stream.plain(SETTINGS * (cuts.length - 1)), SETTINGS);
  return cuts.slice(1).map((end, index) => {
    const [slope, doubt, ...gains] = settings.subarray(SETTINGS * index, SETTINGS * (index + 1));
    check(slope >= 0 && doubt >= 0, "a group's settings are negative");
    return { start: cuts[index], end, slope, doubt, gains };
  });
}

/** @param {Uint8Array} signs @param {Float64Array[]} arrays */
function applySigns(signs, arrays) {
  let bit = 0;
  for (const values of arrays) {
    for (let i = 0; i < values.length; i++) {
      if (values[i] && signs[bit >>> 3] & (128 >> (bit++ & 7))) values[i] = -values[i];
    }
  }
  check(signs.length === Math.ceil(bit / 8), "the signs do not fit the magnitudes");
}

/**
 * One frame: the mean path plus each vertex's weighted paths.
 * @param {Float64Array} rows
 * @param {Float32Array} coefficients
 * @param {Int32Array} order
 * @param {number} step
 * @param {Float64Array} out
 */
function combine(rows, coefficients, order, step, out) {
  const count = order.length;
  const rank = (coefficients.length / count) | 0;
  // Three vertices share each load from `rows`, which is what limits the speed. The last ones may repeat.
  for (let a = 0; a < count; a += 3) {
    const b = Math.min(a + 1, count - 1);
    const c = Math.min(a + 2, count - 1);
    // prettier-ignore
    let ax = 0, ay = 0, az = 0, bx = 0, by = 0, bz = 0, cx = 0, cy = 0, cz = 0;
    // prettier-ignore
    for (let row = 3, i = a * rank, j = b * rank, k = c * rank, end = i + rank; i < end; row += 3) {
      const x = rows[row], y = rows[row + 1], z = rows[row + 2];
      const u = coefficients[i++], v = coefficients[j++], w = coefficients[k++];
      ax += u * x; ay += u * y; az += u * z;
      bx += v * x; by += v * y; bz += v * z;
      cx += w * x; cy += w * y; cz += w * z;
    }
    write(out, order[a], rows, step * ax, step * ay, step * az);
    write(out, order[b], rows, step * bx, step * by, step * bz);
    write(out, order[c], rows, step * cx, step * cy, step * cz);
  }
}

/**
 * @param {Float64Array} out
 * @param {number} vertex
 * @param {Float64Array} mean
 * @param {number} x
 * @param {number} y
 * @param {number} z
 */
function write(out, vertex, mean, x, y, z) {
  out[3 * vertex] = mean[0] + x;
  out[3 * vertex + 1] = mean[1] + y;
  out[3 * vertex + 2] = mean[2] + z;
}
