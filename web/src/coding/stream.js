// Interleaved rANS with raw bits: "Entropy-coded streams" in docs/spec/format.md.

import { div } from "../arrays.js";
import { check } from "../errors.js";
import { Reader } from "./binary.js";
import { COUNT, DIRECT, FLOORS, Model, SLOTS, TOKENS, WIDTHS } from "./models.js";

/** @import { Pace, Prior } from "./models.js" */

const LOWEST = 2 ** 24;
const STATE_BYTES = 5;
const CARGO_BYTES = 3;
const EMPTY = Uint8Array.of(2, 1, 0, 0, 0, 0, 1, 0);

export class Stream {
  /** Without a living stream and model, each garbage collection makes V8 drop all code that reads from one. */
  static kept = [new Stream(EMPTY), new Model(1, 0, false)];

  #tokens;
  #cargoLength;
  #cargoRest;
  #raw;
  #bit = 0;
  #states;
  #lane = 0;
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

  /** One value for each of the first `count` contexts. @param {Model} model @param {Int32Array} contexts */
  call(model, contexts, count = contexts.length) {
    const values = new Float64Array(count);
    this.startCall();
    for (let i = 0; i < count; i++) values[i] = this.read(model, contexts[i]);
    return values;
  }

  startCall() {
    this.#lane = 0;
  }

  /** The next value of a call. @param {Model} model @param {number} context */
  read(model, context) {
    const { ends, tokens } = model;
    const states = this.#states;
    const lane = this.#lane;
    const row = context * tokens;
    if (ends[row] === 0) model.open(context);
    const high = Math.floor(states[lane] / SLOTS);
    const slot = (states[lane] - high * SLOTS) | 0;
    let token = 0;
    let begin = 0;
    while (ends[row + token] <= slot) begin = ends[row + token++];
    const state = (ends[row + token] - begin) * high + slot - begin;
    states[lane] = state < LOWEST ? state * SLOTS + this.#nextWord() : state;
    this.#lane = lane + 1 < states.length ? lane + 1 : 0;
    model.counts[row + token] += COUNT;
    model.stale[context] = 1;
    if (--model.room === 0) {
      model.rebuild();
      this.startCall();
    }
    return token < DIRECT && !model.signBits ? token : this.#withRawBits(token, model.signBits);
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

  /** @param {number} token @param {number} signBits */
  #withRawBits(token, signBits) {
    if (token === 0) return 0;
    const sign = 1 - 2 * this.#bits(signBits);
    return sign * (FLOORS[token] + this.#bits(WIDTHS[token]));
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
