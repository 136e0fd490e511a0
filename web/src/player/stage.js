// Draws a shot, and its original beside it if there is one.

import { Actor } from "./actor.js";
import { boundsOf, errorsOf, sampledFrames } from "./measures.js";
import { FOCAL_LENGTH } from "./orbit.js";
import { COLOR, useProgram } from "./shaders.js";

/** @import { Timeline } from "../drawing/timeline.js" */
/** @import { AnimatedObject } from "../object.js" */
/** @import { Orbit } from "./orbit.js" */

const POINT_PIXELS = 3;
const NEAREST = 0.02; // of the distance to the centre

export class Stage {
  /**
   * @param {HTMLCanvasElement} canvas
   * @param {AnimatedObject[]} objects
   * @param {AnimatedObject[] | null} originals
   * @param {Timeline} timeline
   */
  constructor(canvas, objects, originals, timeline) {
    const gl = canvas.getContext("webgl2");
    if (!gl) throw new Error("this browser has no WebGL 2");
    this.gl = gl;
    this.canvas = canvas;
    this.timeline = timeline;
    this.uniform = useProgram(gl);
    gl.uniform4fv(this.uniform("bounds"), boundsOf(objects));
    gl.vertexAttrib4f(COLOR, 1, 1, 1, 1);
    gl.enable(gl.DEPTH_TEST);
    gl.polygonOffset(1, 1);
    const actors = objects.map(
      (object, i) => new Actor(gl, object, originals ? (frame) => errorsOf(object, originals[i], frame) : undefined),
    );
    this.views = originals ? [originals.map((original) => new Actor(gl, original)), actors] : [actors];
    /**
     * The top of the heat map, in metres. A converted file's own figure is too low, so some frames are measured too.
     */
    this.largestError = 0;
    for (const { object, errorsAt } of actors) {
      const measured = errorsAt
        ? sampledFrames(object).map((frame) => errorsAt(frame).reduce((a, b) => Math.max(a, b)))
        : [];
      this.largestError = Math.max(this.largestError, (object.maxError ?? 0) * object.unitScale, ...measured);
    }
  }

  /** @param {number} time @param {Orbit} orbit @param {boolean} withWires @param {boolean} withHeat */
  draw(time, orbit, withWires, withHeat) {
    const { gl, canvas, uniform, views } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((length) =>
      Math.round(length * devicePixelRatio),
    );
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    const across = Math.floor(width / views.length);
    const focal = FOCAL_LENGTH * Math.min(across, height);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniformMatrix3fv(uniform("rotation"), false, orbit.rotation);
    gl.uniform3fv(uniform("offset"), orbit.offset);
    gl.uniform4f(
      uniform("lens"),
      focal / across,
      focal / height,
      2 * NEAREST * orbit.offset[2],
      POINT_PIXELS * devicePixelRatio,
    );
    views.forEach((actors, view) => {
      gl.viewport(view * across, 0, across, height);
      gl.uniform1f(uniform("heatScale"), withHeat && view ? 1 / (this.largestError || 1) : 0);
      for (const actor of actors) actor.draw(this.timeline.frameOf(actor.object, time), uniform, withWires);
    });
  }
}
