// Learns how each vertex follows its neighbours: "Weights" in docs/spec/kriging.md.

/** @import { Hierarchy } from "./hierarchy.js" */

/** The most components that are learnt at once. */
export const MOST_LEARNT = 32;

export class Predictor {
  /** @param {Hierarchy} tree @param {number} size How many neighbours it uses. */
  constructor(tree, size) {
    this.tree = tree;
    this.size = size;
    this.triangle = (size * (size + 1)) / 2;
    /** Each vertex's G: its lower half, row after row. */
    this.grams = new Float64Array(tree.count * this.triangle);
    this.weights = new Float64Array(tree.count * size);
    this.offsets = new Float64Array(size * MOST_LEARNT);
    this.system = new Float64Array(this.triangle);
    this.halves = new Float64Array(size);
    this.bent = new Float64Array(size);
  }

  /**
   * Learn the first columns of `values` (count + 1, columns) at one vertex.
   * @param {number} vertex
   * @param {Float64Array} values
   * @param {number} columns
   * @param {number} noise
   * @param {number} miss
   * @param {number} gain
   */
  learn(vertex, values, columns, noise, miss, gain) {
    const { size, offsets, grams } = this;
    const { near, shares, width } = this.tree;
    const used = Math.min(columns, MOST_LEARNT);
    let spread = 0;
    let total = 0;
    for (let i = 0; i < size; i++) {
      const other = near[vertex * width + i];
      let squared = 0;
      for (let c = 0; c < used; c++) {
        const offset = (offsets[i * used + c] = values[other * columns + c] - values[vertex * columns + c]);
        squared += offset * offset;
      }
      spread += shares[vertex * width + i] * squared;
      total += shares[vertex * width + i];
    }
    spread /= total * used;
    const scale = gain / (spread + noise / 2);
    for (let i = 0, at = vertex * this.triangle; i < size; i++) {
      for (let j = 0; j <= i; j++) {
        let product = 0;
        for (let c = 0; c < used; c++) product += offsets[i * used + c] * offsets[j * used + c];
        grams[at++] += scale * product;
      }
    }
    const bend = Math.min(0.0003 + (0.4 * miss) / (spread + noise / 2), 0.2);
    this.#factorise(vertex, bend, 0.00002 + (0.004 * noise) / (spread + noise / 5));
    this.#solve(vertex);
  }

  /** Leave the Cholesky factor of S in `system`. @param {number} vertex @param {number} bend @param {number} nugget */
  #factorise(vertex, bend, nugget) {
    const { size, grams, system, halves, bent } = this;
    const first = vertex * this.triangle;
    let mean = 0;
    for (let i = 0; i < size; i++)
      mean += (halves[i] = grams[first + ((i * (i + 3)) >> 1)] * (0.5 + 1e-12) + 1e-5) / size;
    const lift = 1 + bend * Math.log(mean);
    for (let i = 0, row = 0; i < size; row += ++i) {
      bent[i] = halves[i] * (lift - bend * Math.log(halves[i]));
      const noise = nugget * (0.5 * mean + 0.7 * halves[i]);
      let pivot = 2 * bent[i] + noise;
      for (let j = 0, other = 0; j < i; other += ++j) {
        const apart = halves[i] + halves[j] - grams[first + row + j];
        let rest = bent[i] + bent[j] - apart * (lift - bend * Math.log(apart));
        for (let k = 0; k < j; k++) rest -= system[row + k] * system[other + k];
        system[row + j] = rest /= system[other + j];
        pivot -= rest * rest;
      }
      system[row + i] = Math.sqrt(Math.max(pivot, noise / 2));
    }
  }

  /** @param {number} vertex */
  #solve(vertex) {
    const { size, system, weights } = this;
    const first = vertex * size;
    for (let i = 0, row = 0; i < size; row += ++i) {
      let rest = 1;
      for (let j = 0; j < i; j++) rest -= system[row + j] * weights[first + j];
      weights[first + i] = rest / system[row + i];
    }
    let total = 0;
    for (let i = size - 1, row = this.triangle - size; i >= 0; row -= i--) {
      total += weights[first + i] /= system[row + i];
      for (let j = 0; j < i; j++) weights[first + j] -= system[row + j] * weights[first + i];
    }
    for (let i = 0; i < size; i++) weights[first + i] /= total;
  }

  /**
   * Add W × `source` to `target`, which may be the same. Both are (count + 1, columns).
   * @param {Float64Array} trusts
   * @param {Float64Array} source
   * @param {Float64Array} target
   * @param {number} columns
   */
  gather(trusts, source, target, columns, transposed = false) {
    const { size, weights } = this;
    const { near, width, count, levels } = this.tree;
    for (let vertex = levels[0].end; vertex < count; vertex++) {
      for (let i = 0; i < size; i++) {
        const weight = trusts[vertex] * weights[vertex * size + i];
        const other = near[vertex * width + i];
        const to = (transposed ? other : vertex) * columns;
        const from = (transposed ? vertex : other) * columns;
        for (let c = 0; c < columns; c++) target[to + c] += weight * source[from + c];
      }
    }
  }
}
