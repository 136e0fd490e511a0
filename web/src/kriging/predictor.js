// Learns how each vertex follows its neighbours: "Weights" in docs/spec/kriging.md.

import { log } from "./logarithm.js";
import { MOST_NEIGHBOURS, TRIPLES, eachVertex, workspace } from "./workspace.js";

/** @import { Triple } from "./workspace.js" */
/**
 * @typedef {object} Lesson
 * @property {Float64Array} grams Each vertex's G: the diagonal, and then what is below it.
 * @property {number} size How many neighbours the predictor uses.
 * @property {Triple[]} triples
 * @property {number} components How many they hold. The rest are zeros.
 * @property {number} gain
 * @property {boolean} isForAll Otherwise vertices without a miss are left out.
 */

/** Rows that the factorisation takes at once. The last of them may be zeros below the matrix. */
const BLOCK = 4;
const COLUMN = MOST_NEIGHBOURS + BLOCK;

const { near, shares, weights, values, noises, misses } = workspace;
/** One vertex's matrix, column after column, of which the lower half is used. It holds S, and then L. */
const system = new Float64Array(COLUMN * MOST_NEIGHBOURS);
const OFFSETS = 3 * MOST_NEIGHBOURS;
/** o_i, triple after triple. */
const offsets = new Float64Array(TRIPLES * OFFSETS);
/** |o|², h, γ(h) and N */
const [squares, halves, bent, nuggets] = [0, 1, 2, 3].map(() => new Float64Array(MOST_NEIGHBOURS));
const solution = new Float64Array(MOST_NEIGHBOURS);

/** @param {number} size */
const triangle = (size) => (size * (size + 1)) >> 1;

/** It sets the workspace's weights, from its noises and misses. */
export class Predictor {
  #grams = new Float64Array(workspace.count * triangle(workspace.width));
  #size = 0;
  #first;

  /** @param {number} first The first vertex that has neighbours. */
  constructor(first) {
    this.#first = first;
  }

  /** Start with nothing learnt. @param {number} size How many neighbours to use. */
  start(size) {
    this.#grams.fill(0, 0, workspace.count * triangle(this.#size));
    weights.fill(0, 0, workspace.count * workspace.width);
    this.#size = size;
  }

  /** @param {Triple[]} triples @param {number} components @param {number} gain @param {boolean} isForAll */
  learn(triples, components, gain, isForAll) {
    eachVertex(learnRow, { grams: this.#grams, size: this.#size, triples, components, gain, isForAll }, this.#first);
  }
}

/** @param {number} vertex @param {Lesson} lesson */
function learnRow(vertex, { grams, size, triples, components, gain, isForAll }) {
  const noise = noises[vertex];
  const miss = misses[vertex];
  if (miss === 0 && !isForAll) return;
  const spread = takeOffsets(vertex, size, triples) / components;
  const whitening = 1 / (spread + noise / 2);
  const bend = Math.min(0.0003 + 0.4 * miss * whitening, 0.2);
  const nugget = 0.00002 + (0.004 * noise) / (spread + noise / 5);
  const at = vertex * triangle(size);
  for (let i = 1; i < triples.length; i++) addProducts(grams, at + size, size, gain * whitening, i * OFFSETS);
  setUp(grams, at, size, gain * whitening, bend, nugget);
  factorise(size);
  solve(size, vertex * workspace.width);
}

/**
 * Write each o_i and |o_i|². Returns the mean of the latter, by shares.
 * @param {number} vertex
 * @param {number} size
 * @param {Triple[]} triples
 */
function takeOffsets(vertex, size, triples) {
  const row = vertex * workspace.width;
  let spread = 0;
  let total = 0;
  for (let j = 0; j < size; j++) {
    let square = 0;
    for (let i = 0, to = 3 * j; i < triples.length; i++, to += OFFSETS) {
      const own = triples[i] + 3 * vertex;
      const other = triples[i] + 3 * near[row + j];
      const x = (offsets[to] = values[other] - values[own]);
      const y = (offsets[to + 1] = values[other + 1] - values[own + 1]);
      const z = (offsets[to + 2] = values[other + 2] - values[own + 2]);
      square += x * x + y * y + z * z;
    }
    spread += shares[row + j] * (squares[j] = square);
    total += shares[row + j];
  }
  return spread / total;
}

/**
 * Add o_i · o_j over one triple to what is below the diagonal of G.
 * @param {Float64Array} grams
 * @param {number} at
 * @param {number} size
 * @param {number} scale
 * @param {number} first Where the triple is in `offsets`.
 */
function addProducts(grams, at, size, scale, first) {
  const end = first + 3 * size;
  for (let j = end - 3; j >= first; j -= 3) {
    const x = scale * offsets[j];
    const y = scale * offsets[j + 1];
    const z = scale * offsets[j + 2];
    for (let i = j + 3; i < end; i += 3) grams[at++] += x * offsets[i] + y * offsets[i + 1] + z * offsets[i + 2];
  }
}

/**
 * Add the squares and the first triple's products to G. Write S, with a row of ones below it.
 * @param {Float64Array} grams
 * @param {number} at Where the vertex's G starts.
 * @param {number} size
 * @param {number} scale
 * @param {number} bend ε
 * @param {number} nugget
 */
function setUp(grams, at, size, scale, bend, nugget) {
  let total = 0;
  for (let j = 0; j < size; j++) total += halves[j] = (grams[at++] += scale * squares[j]) * (0.5 + 1e-12) + 1e-5;
  const mean = total / size;
  const lift = 1 + bend * log(mean); // γ(x) = x (lift − ε ln x)
  for (let j = size - 1; j >= 0; j--) {
    const top = COLUMN * j;
    const half = halves[j];
    const own = (bent[j] = half * (lift - bend * log(half)));
    const x = scale * offsets[3 * j];
    const y = scale * offsets[3 * j + 1];
    const z = scale * offsets[3 * j + 2];
    system[top + j] = 2 * own + (nuggets[j] = nugget * (0.5 * mean + 0.7 * half));
    for (let i = j + 1, from = 3 * i; i < size; i++, from += 3) {
      const gram = (grams[at++] += x * offsets[from] + y * offsets[from + 1] + z * offsets[from + 2]);
      const apart = half + halves[i] - gram;
      system[top + i] = own + bent[i] - apart * (lift - bend * log(apart));
    }
    system[top + size] = 1;
    system[top + size + 1] = system[top + size + 2] = system[top + size + 3] = 0;
  }
}

/** Leave Cholesky's L in `system`, with the inverses of its diagonal. The ones become L⁻¹ 1. @param {number} size */
function factorise(size) {
  for (let j = 0; j < size; j++) {
    const top = COLUMN * j;
    let inverse = 0;
    for (let i = j; i <= size; i += BLOCK) {
      let a = system[top + i];
      let b = system[top + i + 1];
      let c = system[top + i + 2];
      let d = system[top + i + 3];
      for (let earlier = 0; earlier < top; earlier += COLUMN) {
        const factor = system[earlier + j];
        a -= factor * system[earlier + i];
        b -= factor * system[earlier + i + 1];
        c -= factor * system[earlier + i + 2];
        d -= factor * system[earlier + i + 3];
      }
      if (i === j) inverse = 1 / Math.sqrt(Math.max(a, nuggets[j] / 2));
      system[top + i] = a * inverse;
      system[top + i + 1] = b * inverse;
      system[top + i + 2] = c * inverse;
      system[top + i + 3] = d * inverse;
    }
    system[top + j] = inverse;
  }
}

/** Write S⁻¹ 1, scaled to add up to 1. @param {number} size @param {number} row */
function solve(size, row) {
  let total = 0;
  for (let j = size - 1; j >= 0; j--) {
    const top = COLUMN * j;
    let rest = system[top + size];
    for (let i = size - 1; i > j; i--) rest -= system[top + i] * solution[i];
    total += solution[j] = rest * system[top + j];
  }
  for (let j = 0; j < size; j++) weights[row + j] = solution[j] / total;
}
