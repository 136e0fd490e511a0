// One object on the graphics card. Any but one of instances is its own shape, placed once.

import { gather, primitivesOf, valuesAt } from "../drawing/primitives.js";
import { COLOR, DIRECTION, HEAT, POSITION, ROWS, STYLES } from "./shaders.js";

/** @import { Primitive } from "../drawing/primitives.js" */
/** @import { AnimatedObject } from "../object.js" */
/** @typedef {(name: string) => WebGLUniformLocation} Uniforms */

const IN_PLACE = Float32Array.of(1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0);

/** One primitive of one shape, with all its instances. */
class Batch {
  /** @type {WebGLBuffer[]} */
  #buffers = [];
  #wireCount = -1;
  #isShaped = false;

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {AnimatedObject} shape
   * @param {Primitive} primitive
   * @param {Int32Array | null} members
   */
  constructor(gl, shape, primitive, members) {
    this.gl = gl;
    this.shape = shape;
    this.primitive = primitive;
    this.members = members;
    this.scratch = new Float32Array(3 * primitive.vertexOf.length);
    this.array = gl.createVertexArray();
    this.index = gl.createBuffer();
    this.wires = gl.createBuffer();
    gl.bindVertexArray(this.array);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.index);
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, primitive.index, gl.STATIC_DRAW);
    this.#upload(ROWS, 12, IN_PLACE, true);
  }

  /** @param {number} location @param {number} width @param {Float32Array} values */
  #upload(location, width, values, perInstance = false) {
    const { gl } = this;
    gl.bindBuffer(gl.ARRAY_BUFFER, (this.#buffers[location] ??= gl.createBuffer()));
    gl.bufferData(gl.ARRAY_BUFFER, values, gl.DYNAMIC_DRAW);
    for (let row = 0; 4 * row < width; row++) {
      gl.enableVertexAttribArray(location + row);
      gl.vertexAttribPointer(location + row, Math.min(width, 4), gl.FLOAT, false, 4 * width, 16 * row);
      gl.vertexAttribDivisor(location + row, +perInstance);
    }
  }

  /**
   * `errors` are of the vertices, or of the instances.
   * @param {number} frame
   * @param {Float32Array | undefined} matrices
   * @param {Float32Array | undefined} errors
   */
  pose(frame, matrices, errors) {
    const { gl, shape, primitive, members, scratch } = this;
    gl.bindVertexArray(this.array);
    if (shape.frameCount > 1 || !this.#isShaped) {
      const points = shape.positions(frame);
      this.#upload(POSITION, 3, gather(points, primitive.vertexOf, scratch));
      primitive.directions(points, scratch);
      this.#upload(DIRECTION, 3, scratch);
    }
    const [color] = shape.colors.values();
    if (color && (color.animated || !this.#isShaped))
      this.#upload(COLOR, color.channels, valuesAt(primitive, color, frame));
    this.#isShaped = true;
    if (matrices && members)
      this.#upload(ROWS, 12, gather(matrices, members, new Float32Array(12 * members.length)), true);
    const rows = members ?? primitive.vertexOf;
    if (errors) this.#upload(HEAT, 1, gather(errors, rows, new Float32Array(rows.length)), !!members);
  }

  /** @param {Uniforms} uniform @param {boolean} withWires */
  draw(uniform, withWires) {
    const { gl, primitive } = this;
    const copies = this.members?.length ?? 1;
    const mode = { triangles: gl.TRIANGLES, lines: gl.LINES, points: gl.POINTS }[primitive.mode];
    gl.bindVertexArray(this.array);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.index);
    gl.uniform1i(uniform("style"), STYLES[primitive.mode]);
    // Faces give way to their wires. Left on for lines, the offset makes their depth random in SwiftShader.
    if (mode === gl.TRIANGLES) gl.enable(gl.POLYGON_OFFSET_FILL);
    for (const { start, count, material } of primitive.groups) {
      gl.uniform4fv(uniform("material"), material.color);
      gl.drawElementsInstanced(mode, count, gl.UNSIGNED_INT, 4 * start, copies);
    }
    gl.disable(gl.POLYGON_OFFSET_FILL);
    if (!withWires) return;
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, this.wires);
    if (this.#wireCount < 0) {
      const pairs = primitive.wires();
      gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, pairs, gl.STATIC_DRAW);
      this.#wireCount = pairs.length;
    }
    gl.uniform1i(uniform("style"), STYLES.wires);
    gl.drawElementsInstanced(gl.LINES, this.#wireCount, gl.UNSIGNED_INT, 0, copies);
  }
}

export class Actor {
  #frame = NaN;

  /**
   * @param {WebGL2RenderingContext} gl
   * @param {AnimatedObject} object
   * @param {(frame: number) => Float32Array} [errorsAt]
   */
  constructor(gl, object, errorsAt) {
    this.gl = gl;
    this.object = object;
    this.errorsAt = errorsAt;
    this.batches = (object.instances?.shapes ?? [object]).flatMap((shape, index) => {
      const members = object.instances?.members[index] ?? null;
      return primitivesOf(shape, [...shape.colors.values()].slice(0, 1)).map(
        (primitive) => new Batch(gl, shape, primitive, members),
      );
    });
  }

  /** @param {number} frame @param {Uniforms} uniform @param {boolean} withWires */
  draw(frame, uniform, withWires) {
    const { gl, object } = this;
    if (!object.visible(frame)) return;
    if (frame !== this.#frame) {
      const [matrices, errors] = [object.instances?.matrices(frame), this.errorsAt?.(frame)];
      for (const batch of this.batches) batch.pose(frame, matrices, errors);
      this.#frame = frame;
    }
    gl.uniform2f(uniform("space"), object.unitScale, +(object.upAxis === "Z"));
    for (const batch of this.batches) batch.draw(uniform, withWires);
  }
}
