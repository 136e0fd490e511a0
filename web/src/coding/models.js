// Adaptive probabilities of tokens: "Entropy-coded streams" in docs/spec/format.md.

import { div } from "../arrays.js";

export const TOKENS = 104;
export const DIRECT = 16;
export const SLOTS = 65536;
export const WIDTHS = Int32Array.from({ length: TOKENS }, (_, token) => (token < DIRECT ? 0 : (token >> 1) - 5));
/** Each token's least magnitude. */
export const FLOORS = Float64Array.from(WIDTHS, (bits, token) => (bits ? (2 + (token & 1)) * 2 ** bits : token));

const EDGES = [1, 2, 3];
for (let octave = 0; octave < 12; octave++) EDGES.push(4 << octave, 5 << octave, 6 << octave);
for (let octave = 14; octave < 30; octave++) EDGES.push(1 << octave);
export const SCALES = EDGES.length + 1;

export const COUNT = 256;
const MEMORY = 2 ** 19;

/** The context for an expected magnitude, in units of 1/256. @param {number} expectation */
export function scaleContext(expectation) {
  if (expectation < 4) return Math.max(expectation, 0);
  const octave = 31 - Math.clz32(Math.min(expectation, 2 ** 29));
  return octave >= 14 ? octave + 26 : 3 * octave - 6 + Math.min(expectation >> (octave - 2), 6);
}

/** @typedef {(context: number) => number[]} Prior What the first tokens' counts start at, less 1. */
/** @typedef {{ fewest: number, most: number, divisor: number }} Pace How many symbols pass between two builds. */

const PLAIN_COUNTS = Array.from(FLOORS, (_, token) => div(128, token + 1));

/**
 * A prior from the share of each token and all above it. A context's is worked out when it is first used.
 * @param {(context: number, least: number) => number} tail Of the token with that least magnitude.
 * @param {(context: number) => number} weight What the counts are to add up to.
 * @returns {Prior}
 */
export function priorOfTails(tail, weight) {
  /** @type {number[][]} */
  const known = [];
  return (context) => {
    if (known[context]) return known[context];
    const counts = [];
    for (let token = 1, all = tail(context, 0), rest = all; rest; token++) {
      const next = token < TOKENS ? tail(context, FLOORS[token]) : 0;
      counts.push(div(weight(context) * (rest - next), all));
      rest = next;
    }
    return (known[context] = counts);
  };
}

const SCALED_WEIGHT = 3072;

export const scaledPrior = priorOfTails(
  (context, least) => {
    const spread = BigInt(85 + 6 * (EDGES[(context % SCALES) - 1] ?? 0));
    const reach = least ? spread + 256n * BigInt(2 * least - 1) : spread;
    return Number((BigInt(SCALED_WEIGHT) * spread ** 4n) / reach ** 4n);
  },
  () => SCALED_WEIGHT,
);

/** What one stream has learnt about one family of contexts. The tables are (contexts, tokens). */
export class Model {
  seen = 0;
  /** How many more symbols the tables serve. */
  room = 0;

  /** @param {number} tokens @param {number} contexts @param {boolean} signed @param {Prior} prior @param {Pace} pace */
  constructor(tokens, contexts, signed, prior = () => PLAIN_COUNTS, pace = { fewest: 16, most: 8192, divisor: 4 }) {
    this.tokens = tokens;
    this.signBits = +signed;
    this.prior = prior;
    this.pace = pace;
    this.counts = new Int32Array(contexts * tokens);
    this.ends = new Int32Array(contexts * tokens);
    /** The contexts whose counts have changed since their table was built. */
    this.stale = new Uint8Array(contexts);
    this.rebuild();
  }

  /** Give a context its first table. Most are never used. @param {number} context */
  open(context) {
    const first = context * this.tokens;
    const prior = this.prior(context).slice(0, this.tokens);
    this.counts.fill(1, first, first + this.tokens);
    for (let token = 0; token < prior.length; token++) this.counts[first + token] += prior[token];
    this.#build(context);
  }

  rebuild() {
    for (let at = this.stale.indexOf(1); at >= 0; at = this.stale.indexOf(1, at + 1)) this.#build(at);
    this.room = Math.min(Math.max(this.pace.fewest, div(this.seen, this.pace.divisor)), this.pace.most);
    this.seen += this.room;
  }

  /** @param {number} context */
  #build(context) {
    const { counts, ends, tokens } = this;
    const first = context * tokens;
    const last = first + tokens;
    let total = 0;
    let commonest = first;
    for (let i = first; i < last; i++) {
      total += counts[i];
      if (counts[i] > counts[commonest]) commonest = i;
    }
    let end = 0;
    for (let i = first; i < last; i++) ends[i] = end += 1 + div(counts[i] * (SLOTS - tokens), total);
    for (let i = commonest; i < last; i++) ends[i] += SLOTS - end;
    this.stale[context] = +(total > MEMORY);
    if (total > MEMORY) for (let i = first; i < last; i++) counts[i] = 1 + div((counts[i] - 1) * MEMORY, total);
  }
}
