// What `decode` hands out. docs/reference/javascript.md describes it.

import { allBelow, range, sum } from "./arrays.js";
import { check } from "./errors.js";
import { carry } from "./tracks/rotations.js";

/** @import { Header } from "./container/catalogue.js" */
/** @import { Frames } from "./frames.js" */
/** @import { Limits } from "./limits.js" */
/** @import { Topology } from "./mesh.js" */
/** @import { Entry } from "./surface/attributes.js" */
/** @import { Domain, Values } from "./types.js" */
/**
 * @typedef {{ type: string, domain: Domain, channels: number, animated: boolean, values: (frame?: number) => Values }} Attribute
 */
/** @typedef {{ name: string, color: number[], roughness: number, metallic: number }} Material */

const PLAIN_LOOK = [[0.8, 0.8, 0.8, 1], 0.5, 0];

/** @param {unknown} value @returns {string[]} */
const texts = (value) => (Array.isArray(value) ? value.map(String) : []);

/** @param {string} name @param {unknown} look @returns {Material} */
function materialOf(name, look) {
  const numbers = Array.isArray(look) ? look.flat() : [];
  const [red, green, blue, alpha, roughness, metallic] =
    numbers.length === 6 && numbers.every(Number.isFinite) ? numbers : PLAIN_LOOK.flat();
  return { name, color: [red, green, blue, alpha], roughness, metallic };
}

export const PLAIN_MATERIAL = materialOf("", null);

export class AnimatedObject {
  #frames;
  #start;

  /**
   * @param {Header} header
   * @param {Topology} topology
   * @param {Entry[]} surface
   * @param {Map<string, Attribute>} moving
   * @param {Frames} frames The group's.
   * @param {number} firstVertex
   */
  constructor(header, topology, surface, moving, frames, firstVertex) {
    this.#frames = frames;
    this.#start = 3 * firstVertex;
    this.name = header.name;
    this.kind = header.kind;
    this.frameCount = header.frames;
    this.vertexCount = header.vertices;
    this.fps = header.fps;
    this.frameStart = header.frameStart;
    this.frameStep = header.frameStep;
    this.unitScale = header.unitScale;
    this.upAxis = header.upAxis;
    this.maxError = header.maxError ?? null;
    this.parents = texts(header.notes.parents);
    this.omissions = texts(header.notes.omissions);
    this.faceSizes = topology.faceSizes;
    this.corners = topology.corners;
    this.looseEdges = topology.looseEdges;
    this.curveSizes = topology.curveSizes;

    const withRole = (/** @type {Entry["role"]} */ wanted) => surface.filter(({ role }) => role === wanted);
    const named = (/** @type {Entry["role"]} */ role) =>
      new Map(withRole(role).map((entry) => [entry.name, moving.get(entry.name) ?? stillAttribute(entry)]));
    this.sharpEdges = withRole("sharp").at(0)?.values ?? new Int32Array();
    this.smooth = withRole("smooth").at(0)?.values ?? null;
    this.materials = withRole("slot").map(({ name }) => materialOf(name, header.notes.material_looks?.[name]));
    this.materialIndices = withRole("slotIndices").at(0)?.values ?? null;
    this.uvMaps = named("uv");
    this.colors = named("color");
    this.attributes = new Map([...named("named"), ...moving]);
    /** @type {Instances | null} */
    this.instances = null;
  }

  /**
   * x, y and z of each vertex in the world. Frames count from 0 and may be fractional.
   * @param {number} frame
   * @param {Float32Array} [out] An array to fill, in place of a new one.
   * @returns {Float32Array}
   */
  positions(frame, out) {
    return this.instances?.realize(frame, out) ?? this.#frames.read(frame, this.#start, 3 * this.vertexCount, out);
  }

  /** @param {number} frame */
  visible(frame) {
    return this.attributes.get(".visible")?.values(frame)[0] !== 0;
  }

  /**
   * Give an object of instances its shapes, once those exist.
   * @param {AnimatedObject[]} shapes
   * @param {Limits} limits
   */
  place(shapes, limits) {
    const chosen = this.attributes.get(".shape")?.values();
    check(chosen?.length === this.vertexCount && allBelow(chosen, shapes.length), "an instance has no shape");
    this.instances = new Instances(shapes, Int32Array.from(chosen), this.#frames, limits);
    this.vertexCount = this.instances.vertexCount;
  }
}

/** @param {Entry} entry @returns {Attribute} */
function stillAttribute({ type, domain, values }) {
  return { type: type.name, domain, channels: type.channels, animated: false, values: () => values };
}

export class Instances {
  #frames;
  #limits;

  /**
   * @param {AnimatedObject[]} shapes
   * @param {Int32Array} chosen
   * @param {Frames} frames Of matrices.
   * @param {Limits} limits
   */
  constructor(shapes, chosen, frames, limits) {
    this.#frames = frames;
    this.#limits = limits;
    this.count = chosen.length;
    this.shapes = shapes;
    const all = range(chosen.length);
    /** For each shape, the instances that show it. */
    this.members = shapes.map((_, index) => all.filter((instance) => chosen[instance] === index));
    this.vertexCount = sum(shapes.map((shape, index) => shape.vertexCount * this.members[index].length));
  }

  /** A 3 × 4 matrix for each instance, rows first. @param {number} frame @param {Float32Array} [out] */
  matrices(frame, out) {
    return this.#frames.read(frame, 0, 12 * this.count, out);
  }

  /**
   * The vertices of every instance of the first shape, then of the second, and so on.
   * @param {number} frame
   * @param {Float32Array} [out]
   */
  realize(frame, out) {
    this.#limits.check("vertices", this.vertexCount);
    const [matrices, result] = [this.matrices(frame), out ?? new Float32Array(3 * this.vertexCount)];
    let at = 0;
    this.shapes.forEach((shape, index) => {
      const points = shape.positions(frame);
      for (const instance of this.members[index]) {
        for (let from = 0; from < points.length; from += 3, at += 3)
          carry(matrices, instance, points, from, result, at);
      }
    });
    return result;
  }
}
