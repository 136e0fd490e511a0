// A camera that circles a point. One finger or the left button turns it; two fingers or another button move it.

import { clamp } from "../arrays.js";

const TURN_PER_PIXEL = 0.008;
const ZOOM_PER_WHEEL = 0.0015;
export const FOCAL_LENGTH = 3;

export class Orbit {
  /** @type {Map<number, PointerEvent>} */
  #pointers = new Map();
  yaw = 0.5;
  pitch = 0.3;
  /** Across, up and back from the shot's centre, in its radii. */
  offset = [0, 0, 0.9 * FOCAL_LENGTH];

  /** @param {HTMLElement} element @param {() => void} changed */
  constructor(element, changed) {
    const release = (/** @type {PointerEvent} */ event) => this.#pointers.delete(event.pointerId);
    element.onpointerup = element.onpointercancel = release;
    element.oncontextmenu = (event) => event.preventDefault();
    element.onpointerdown = (event) => {
      element.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, event);
    };
    element.onpointermove = (event) => {
      const last = this.#pointers.get(event.pointerId);
      if (!last) return;
      this.#pointers.set(event.pointerId, event);
      this.#drag(last, event, Math.min(element.clientWidth, element.clientHeight));
      changed();
    };
    element.addEventListener(
      "wheel",
      (event) => {
        event.preventDefault();
        this.#zoom(Math.exp(ZOOM_PER_WHEEL * event.deltaY));
        changed();
      },
      { passive: false },
    );
  }

  /** @param {PointerEvent} last @param {PointerEvent} event @param {number} pixels Across the view. */
  #drag(last, event, pixels) {
    const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
    const other = [...this.#pointers.values()].find((pointer) => pointer !== event);
    if (other || event.buttons > 1 || event.shiftKey) {
      const pace = (2 * this.offset[2]) / (FOCAL_LENGTH * pixels * this.#pointers.size);
      this.offset[0] -= pace * right;
      this.offset[1] += pace * down;
    } else {
      this.yaw -= TURN_PER_PIXEL * right;
      this.pitch = clamp(this.pitch + TURN_PER_PIXEL * down, -Math.PI / 2, Math.PI / 2);
    }
    const gap = (/** @type {PointerEvent} */ a, /** @type {PointerEvent} */ b) =>
      1 + Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
    if (other) this.#zoom(gap(last, other) / gap(event, other));
  }

  /** @param {number} factor */
  #zoom(factor) {
    this.offset[2] = clamp(this.offset[2] * factor, 0.01, 50);
  }

  /** From a world with Y up to the camera's axes, columns first. */
  get rotation() {
    const [cy, sy, cp, sp] = [Math.cos(this.yaw), Math.sin(this.yaw), Math.cos(this.pitch), Math.sin(this.pitch)];
    return [cy, -sp * sy, cp * sy, 0, cp, sp, -sy, -sp * cy, cp * cy];
  }
}
