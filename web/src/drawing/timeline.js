// One clock for objects whose frames start at different times or have different rates.

/** @import { AnimatedObject } from "../object.js" */

export class Timeline {
  /** @param {AnimatedObject[]} objects */
  constructor(objects) {
    const moving = objects.filter((object) => object.frameCount > 1);
    const timed = moving.length ? moving : objects;
    this.leader = timed.reduce((a, b) => (b.frameCount > a.frameCount ? b : a));
    this.start = timed.reduce((first, { frameStart, fps }) => Math.min(first, frameStart / fps), Infinity);
    /** In seconds. */
    this.duration = timed.reduce((last, object) => Math.max(last, this.timeOf(object, object.frameCount - 1)), 0);
  }

  /** @param {AnimatedObject} object @param {number} frame */
  timeOf({ frameStart, frameStep, fps }, frame) {
    return (frameStart + frame * frameStep) / fps - this.start;
  }

  /**
   * Rounded a little, so that a whole frame's time gives that frame.
   * @param {AnimatedObject} object
   * @param {number} time
   */
  frameOf({ frameStart, frameStep, fps }, time) {
    return settled(((time + this.start) * fps - frameStart) / frameStep);
  }
}

/** @param {number} frame */
export const settled = (frame) => Math.round(frame * 1024) / 1024;
