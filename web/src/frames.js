// From whole frames to any moment between them.

import { clamp } from "./arrays.js";

/** The nearest moment that there is. @param {number} frame @param {number} count */
export function within(frame, count) {
  if (!Number.isFinite(frame)) throw new RangeError(`the frame must be a number, not ${frame}`);
  return clamp(frame, 0, count - 1);
}

/** Keeps the last two frames that were made: playing blends them, and a group's objects share them. */
export class Frames {
  /** @type {{ frame: number, values: Float32Array }[]} */
  #kept = [];

  /**
   * @param {number} count
   * @param {number} length Of one frame.
   * @param {(frame: number, out: Float32Array) => void} make
   */
  constructor(count, length, make) {
    this.count = count;
    this.length = length;
    this.make = make;
  }

  /** @param {number} frame A whole one. */
  #at(frame) {
    const slot = (this.#kept[frame & 1] ??= { frame: -1, values: new Float32Array(this.length) });
    if (slot.frame !== frame) this.make(frame, slot.values);
    slot.frame = frame;
    return slot.values;
  }

  /**
   * The values from `start` on, blended between the frames on either side.
   * @param {number} frame
   * @param {number} start
   * @param {number} length
   * @param {Float32Array} out
   */
  read(frame, start, length, out = new Float32Array(length)) {
    if (out.length < length) throw new RangeError(`the array has ${out.length} numbers, and needs ${length}`);
    const moment = within(frame, this.count);
    const share = moment % 1;
    out.set(this.#at(Math.floor(moment)).subarray(start, start + length));
    if (share) {
      const after = this.#at(Math.ceil(moment));
      for (let i = 0; i < length; i++) out[i] += share * (after[start + i] - out[i]);
    }
    return out;
  }
}
