// An object as a graphics card takes it: vertices that are split where their corners differ, and indices into them.

import { clamp, range } from "../arrays.js";
import { fanCorners, lineEdges } from "../mesh.js";
import { PLAIN_MATERIAL } from "../object.js";
import { Normals } from "./normals.js";

/** @import { AnimatedObject, Attribute, Material } from "../object.js" */
/**
 * @typedef {object} Primitive
 * @property {"triangles" | "lines" | "points"} mode
 * @property {Int32Array} vertexOf The object's vertex, for each of these.
 * @property {Int32Array | null} cornerOf Likewise its corner, if these are of faces.
 * @property {Uint32Array} index
 * @property {{ start: number, count: number, material: Material }[]} groups Stretches of the index.
 * @property {() => Uint32Array} wires The sides of the faces, as pairs.
 * @property {(points: Float32Array, out: Float32Array) => void} directions Writes normals, or the tangents of lines.
 */

/**
 * @param {AnimatedObject} object
 * @param {Attribute[]} carried The UV maps and colours that will be drawn.
 * @returns {Primitive[]}
 */
export function primitivesOf(object, carried) {
  const lines = lineEdges(object);
  const primitives = object.faceSizes.length ? [triangles(object, carried)] : [];
  if (lines.length) primitives.push(unfaced(object, "lines", lines));
  return primitives.length ? primitives : [unfaced(object, "points", new Uint32Array(range(object.vertexCount)))];
}

/** @param {AnimatedObject} object @param {"lines" | "points"} mode @param {Uint32Array} index @returns {Primitive} */
function unfaced({ vertexCount, materials }, mode, index) {
  const directions = (/** @type {Float32Array} */ points, /** @type {Float32Array} */ out) => {
    for (let i = 0; mode === "lines" && i < index.length; i += 2) {
      for (let a = 3 * index[i], b = 3 * index[i + 1], end = a + 3; a < end; a++, b++)
        out[a] = out[b] = points[b] - points[a];
    }
  };
  const groups = [{ start: 0, count: index.length, material: materials[0] ?? PLAIN_MATERIAL }];
  return {
    mode,
    vertexOf: range(vertexCount),
    cornerOf: null,
    index,
    groups,
    wires: () => new Uint32Array(),
    directions,
  };
}

/** @param {AnimatedObject} object @param {Attribute[]} carried @returns {Primitive} */
function triangles(object, carried) {
  const normals = new Normals(object);
  const { face, next } = normals.links;
  const { cornerOf, placeOf } = split(normals.fanOf, [...carried, object.attributes.get(".normal")]);
  const materials = object.materials.length ? object.materials : [PLAIN_MATERIAL];
  const bySlot = materials.map(() => /** @type {number[]} */ ([]));
  for (const corner of fanCorners(object.faceSizes)) {
    bySlot[clamp(object.materialIndices?.[face[corner]] ?? 0, 0, materials.length - 1)].push(placeOf[corner]);
  }
  let end = 0;
  return {
    mode: "triangles",
    vertexOf: cornerOf.map((corner) => object.corners[corner]),
    cornerOf,
    index: Uint32Array.from(bySlot.flat()),
    groups: bySlot.map(({ length }, slot) => ({
      start: (end += length) - length,
      count: length,
      material: materials[slot],
    })),
    wires: () => new Uint32Array(2 * placeOf.length).map((_, i) => placeOf[i & 1 ? next[i >> 1] : i >> 1]),
    directions: (points, out) => normals.write(points, cornerOf, out),
  };
}

/**
 * One corner for each set that agrees in everything.
 * @param {Int32Array} fanOf
 * @param {(Attribute | undefined)[]} attributes
 */
function split(fanOf, attributes) {
  const onCorners = attributes.flatMap((one) => (one?.domain === "CORNER" ? [{ ...one, first: one.values() }] : []));
  const places = new Map();
  /** @type {number[]} */
  const kept = [];
  const placeOf = fanOf.map((fan, corner) => {
    const values = onCorners.map(({ animated, first, channels }) =>
      animated ? corner : first.subarray(channels * corner, channels * (corner + 1)),
    );
    const key = `${fan} ${values}`;
    if (!places.has(key)) places.set(key, kept.push(corner) - 1);
    return places.get(key);
  });
  return { cornerOf: Int32Array.from(kept), placeOf };
}

/**
 * Write the rows of `values` that `rows` names.
 * @param {ArrayLike<number>} values
 * @param {Int32Array} rows
 * @param {Float32Array} out
 */
export function gather(values, rows, out) {
  const width = out.length / rows.length;
  for (let i = 0; i < rows.length; i++)
    for (let c = 0; c < width; c++) out[i * width + c] = values[rows[i] * width + c];
  return out;
}

/**
 * A UV map's or a colour's values at a primitive's vertices.
 * @param {Primitive} primitive
 * @param {Attribute} attribute
 * @param {number} frame
 */
export function valuesAt({ vertexOf, cornerOf }, { domain, channels, values }, frame) {
  const rows = domain === "CORNER" ? cornerOf : vertexOf;
  const out = new Float32Array(channels * vertexOf.length);
  return rows ? gather(values(frame), rows, out) : out.fill(1);
}
