// Interleaved rANS with raw bits: "Entropy-coded streams" in docs/spec/format.md.

import { div } from "../arrays.js";
import { check } from "../errors.js";
import { Reader } from "./binary.js";
import { FLOORS, Model, SLOTS, TOKENS, WIDTHS } from "./models.js";

/** @import { Numbers } from "../arrays.js" */
/** @import { Pace, Prior } from "./models.js" */

const LOWEST = 2 ** 24;
const STATE_BYTES = 5;
const CARGO_BYTES = 3;
const EMPTY = Uint8Array.of(2, 1, 0, 0, 0, 0, 1, 0);

export class Stream {
  #tokens;
  #cargoLength;
  #cargoRest;
  #raw;
  #bit = 0;
  #states;
  #words;
  #word = 0;

  /** @param {Uint8Array} bytes */
  constructor(bytes) {
    const source = new Reader(bytes.length ? bytes : EMPTY);
    const head = source.uint(2 * TOKENS + 1, 2);
    const lanes = source.uint(source.remaining / STATE_BYTES, 1);
    this.#tokens = head >> 1;
    this.#cargoLength = head & 1 ? source.uint() : 0;
    this.#cargoRest = source.raw(Math.max(this.#cargoLength - CARGO_BYTES * lanes, 0));
    this.#raw = source.block();
    this.#states = Float64Array.from({ length: lanes }, () => source.fixed(STATE_BYTES));
    this.#words = source.rest();
  }

  /** @param {number} contexts @param {boolean} signed @param {Prior} [prior] @param {Pace} [pace] */
  model(contexts, signed, prior, pace) {
    return new Model(this.#tokens, contexts, signed, prior, pace);
  }

  /** One value for each of `contexts`. @param {Model} model @param {Numbers} contexts */
  call(model, contexts, count = contexts.length) {
    const values = new Float64Array(count);
    for (let start = 0; start < count;) {
      const stop = Math.min(count, start + model.room);
      this.#run(model, contexts, values, start, stop);
      if (!(model.room -= stop - start)) model.rebuild();
      start = stop;
    }
    return values;
  }

  /** @param {number} count */
  plain(count, signed = true) {
    return this.call(this.model(1, signed), new Int32Array(count));
  }

  /** Check that the stream ends here, which damaged ones hardly ever do, and return its cargo. */
  finish() {
    const carried = CARGO_BYTES * this.#states.length;
    const cargo = new Uint8Array(carried + this.#cargoRest.length);
    this.#states.forEach((state, lane) => cargo.set([state, state >> 8, state >> 16], CARGO_BYTES * lane));
    cargo.set(this.#cargoRest, carried);
    const isSpent = this.#word === this.#words.length && this.#states.every((state) => div(state, LOWEST) === 1);
    check(isSpent && !cargo.subarray(this.#cargoLength).some(Boolean), "the coded data is inconsistent");
    return cargo.subarray(0, this.#cargoLength);
  }

  /**
   * @param {Model} model
   * @param {Numbers} contexts
   * @param {Float64Array} values
   * @param {number} start
   * @param {number} stop
   */
  #run(model, contexts, values, start, stop) {
    const { ends, tokens, signed } = model;
    const states = this.#states;
    for (let i = start, lane = 0; i < stop; i++, lane = lane + 1 < states.length ? lane + 1 : 0) {
      const high = div(states[lane], SLOTS);
      const slot = states[lane] - high * SLOTS;
      const row = contexts[i] * tokens;
      let token = 0;
      while (ends[row + token] <= slot) token++;
      const begin = token ? ends[row + token - 1] : 0;
      const state = (ends[row + token] - begin) * high + slot - begin;
      states[lane] = state < LOWEST ? state * SLOTS + this.#nextWord() : state;
      model.learn(contexts[i], token);
      if (token) values[i] = (signed && this.#bits(1) ? -1 : 1) * (FLOORS[token] + this.#bits(WIDTHS[token]));
    }
  }

  #nextWord() {
    check((this.#word += 2) <= this.#words.length, "the coded data ends early");
    return this.#words[this.#word - 2] | (this.#words[this.#word - 1] << 8);
  }

  /** @param {number} count */
  #bits(count) {
    check(this.#bit + count <= 8 * this.#raw.length, "the raw bits end early");
    let value = 0;
    for (let unit = 1; count--; unit *= 2, this.#bit++) {
      value += unit * ((this.#raw[this.#bit >>> 3] >> (this.#bit & 7)) & 1);
    }
    return value;
  }
}
