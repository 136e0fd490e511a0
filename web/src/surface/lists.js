// Lists of integers with repeats: "Lists" in docs/spec/surface.md.

import { accumulate, allBelow, countOf, div, isqrt, sum } from "../arrays.js";
import { unfolded } from "../coding/binary.js";
import { FLOORS, SCALES, TOKENS, scaleContext, scaledPrior } from "../coding/models.js";
import { Stream } from "../coding/stream.js";
import { check } from "../errors.js";

/** @import { Ints } from "../arrays.js" */
/** @import { Model } from "../coding/models.js" */
/** @typedef {{ start: number, length: number, distance: number }} Run */

/** For methods 0 to 3: how many earlier values make the context, and the base of their digits. */
const HISTORIES = [
  [0, 1],
  [1, 20],
  [2, 8],
  [4, 4],
];
const SCALED = 4;
const CONSTANT = 5;
const MOST_STRETCH = 64;

/**
 * @param {Ints} values
 * @param {number} t
 * @param {number} span
 * @param {number} k
 * @param {number} digits
 * @param {number} base
 * @param {Int32Array} contexts
 */
function historyContexts(values, t, span, k, digits, base, contexts) {
  for (let at = t, i = 0; at < values.length; at += span) {
    let context = t % k;
    for (let d = 1; d <= digits; d++) context = context * base + (d <= t ? Math.min(values[at - d], base - 1) : 0);
    contexts[i++] = context;
  }
}

/**
 * @param {Ints} values
 * @param {number} t
 * @param {number} span
 * @param {number} k
 * @param {number} before
 * @param {Int32Array} contexts
 */
function scaledContexts(values, t, span, k, before, contexts) {
  const distances = [1, 1, k, k, 2, 2 * k, 3 * k, 4 * k];
  for (let at = t, i = 0; at < values.length; at += span) {
    let total = 0;
    for (let j = 0; j < distances.length; j++) total += distances[j] <= t ? values[at - distances[j]] : before;
    contexts[i++] = scaleContext(32 * total);
  }
}

/**
 * @param {Stream} stream
 * @param {Model} model
 * @param {Int32Array} contexts
 * @param {Ints} values
 * @param {number} t
 * @param {number} span
 */
function readStretches(stream, model, contexts, values, t, span) {
  stream.startCall();
  for (let at = t, i = 0; at < values.length; at += span) values[at] = stream.read(model, contexts[i++]);
}

export class Lists {
  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    this.stream = new Stream(bytes);
    this.numbers = this.stream.model(1, false);
    this.scaled = this.stream.model(SCALES, false, scaledPrior);
  }

  number(most = Infinity) {
    this.stream.startCall();
    const value = this.stream.read(this.numbers, 0);
    check(value <= most, "a number is out of range");
    return value;
  }

  /** @param {number} n @param {number} k */
  #series(n, k) {
    if (!n) return new Float64Array();
    const head = this.number(2 * CONSTANT + 1);
    const values =
      head >> 1 === CONSTANT ? new Float64Array(n * k).fill(this.number()) : this.#stretches(n, k, head >> 1);
    return head & 1 ? values.map(unfolded) : values;
  }

  /** @param {number} n @param {number} k @param {number} method */
  #stretches(n, k, method) {
    const values = new Float64Array(n * k);
    const span = k * (method ? Math.min(1 + div(isqrt(div(n, k)), 3), MOST_STRETCH) : 1);
    const [digits, base] = HISTORIES[method] ?? HISTORIES[0];
    const before = method === SCALED ? FLOORS[this.number(TOKENS - 1)] : 0;
    const model = method === SCALED ? this.scaled : this.stream.model(k * base ** digits, false);
    const contexts = new Int32Array(Math.ceil(values.length / span));
    for (let t = 0; t < span; t++) {
      if (method === SCALED) scaledContexts(values, t, span, k, before, contexts);
      else historyContexts(values, t, span, k, digits, base, contexts);
      readStretches(this.stream, model, contexts, values, t, span);
    }
    return values;
  }

  /** @param {number} n */
  #rows(n, k = 1) {
    const entries = n && this.number(n);
    if (!entries) return this.#series(n, k);
    const places = this.#series(n, 1);
    check(allBelow(places, entries + 1), "a row is not in its dictionary");
    const known = this.#series(entries + countOf(places, (place) => !place), k);
    const rows = new Float64Array(n * k);
    for (let i = 0, next = entries; i < n; i++) {
      const row = places[i] ? places[i] - 1 : next++;
      for (let c = 0; c < k; c++) rows[i * k + c] = known[row * k + c];
    }
    return rows;
  }

  /** The runs that copy earlier ones among `n` items, and how many items are fresh. @param {number} n */
  runs(n) {
    const count = this.number(n);
    const [gaps, lengths, distances] = [this.#rows(count), this.#rows(count), this.#rows(count)];
    let end = 0;
    /** @type {Run[]} */
    const runs = Array.from(gaps, (gap, i) => {
      const run = { start: end + gap, length: lengths[i] + 1, distance: distances[i] + 1 };
      end = run.start + run.length;
      check(
        Math.min(gap, lengths[i], distances[i]) >= 0 && run.distance <= run.start && end <= n,
        "a run is out of range",
      );
      return run;
    });
    return { runs, fresh: n - count - sum(lengths) };
  }

  /** @param {number} n @returns {Ints} */
  list(n, k = 1) {
    const values = new Float64Array(n * k);
    if (!values.length) return values;
    if (k > 1 && this.number(1)) {
      for (let c = 0; c < k; c++) this.list(n).forEach((value, i) => (values[i * k + c] = value));
      return values;
    }
    const { runs, fresh } = this.runs(n);
    const rows = this.#rows(fresh, k);
    if (!runs.length) return rows;
    let at = 0;
    let taken = 0;
    for (const { start, length, distance } of runs) {
      values.set(rows.subarray(taken, (taken += start * k - at)), at);
      for (at = start * k; at < (start + length) * k; at++) values[at] = values[at - distance * k];
    }
    values.set(rows.subarray(taken), at);
    return values;
  }

  /** Pairs of vertices. @param {number} n */
  edges(n) {
    const isChained = n && this.number(1);
    const [firsts, seconds] = [accumulate(this.list(n)), this.list(n)];
    if (isChained) accumulate(seconds);
    return new Int32Array(2 * n).map(
      (_, i) => (i & 1 ? seconds[i >> 1] : 0) + (i & 1 && isChained ? 0 : firsts[i >> 1]),
    );
  }
}
