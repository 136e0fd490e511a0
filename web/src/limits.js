// How much a file may claim before it is refused, so that a few bad bytes cannot exhaust memory.

import { LimitError } from "./errors.js";

const DEFAULTS = {
  vertices: 50_000_000,
  corners: 300_000_000,
  frames: 1_000_000,
  objects: 100_000,
  decodedBytes: 2 ** 31, // about what a browser grants one tab
};

/** @typedef {typeof DEFAULTS} Ceilings */

export class Limits {
  #held = 0;
  #ceilings;

  /** @param {Partial<Ceilings>} [changes] */
  constructor(changes) {
    this.#ceilings = { ...DEFAULTS, ...changes };
  }

  /** @param {keyof Ceilings} name @param {number} claim */
  check(name, claim) {
    const limit = this.#ceilings[name];
    if (claim > limit) {
      throw new LimitError(`${claim} ${name} is above the limit of ${limit}; if the file is trusted, raise that limit`);
    }
  }

  /** Count memory before it is taken. @param {number} bytes */
  hold(bytes) {
    this.check("decodedBytes", (this.#held += bytes));
  }
}
