// The types and domains of attributes, in the order in which files count them.

import { allEdges } from "./mesh.js";

/** @import { Topology } from "./mesh.js" */
/** @typedef {Float32Array | Int32Array | Int16Array | Int8Array | Uint8Array} Values */
/** @typedef {{ new (source: number | ArrayBufferLike): Values, BYTES_PER_ELEMENT: number }} Storage */
/** @typedef {{ name: string, channels: number, storage: Storage }} ValueType */

/** @param {string} name @param {number} channels @param {unknown} storage @returns {ValueType} */
const type = (name, channels, storage = Float32Array) => ({
  name,
  channels,
  storage: /** @type {Storage} */ (storage),
});

export const TYPES = [
  type("BOOLEAN", 1, Uint8Array),
  type("INT", 1, Int32Array),
  type("INT32_2D", 2, Int32Array),
  type("FLOAT", 1),
  type("FLOAT2", 2),
  type("FLOAT_VECTOR", 3),
  type("FLOAT_COLOR", 4),
  type("FLOAT3X3", 9),
  type("FLOAT4X4", 16),
  type("BYTE_COLOR", 4),
  type("QUATERNION", 4),
  type("VERTEX_GROUP", 1),
  type("INT8", 1, Int8Array),
  type("INT16_2D", 2, Int16Array),
];

export const DOMAINS = /** @type {const} */ (["POINT", "EDGE", "FACE", "CORNER", "CURVE", "OBJECT"]);
/** @typedef {typeof DOMAINS[number]} Domain */

/** @param {ValueType} valueType */
export const isFloat = ({ storage }) => storage === /** @type {unknown} */ (Float32Array);

/** @param {Domain} domain @param {Topology} topology */
export function domainSize(domain, topology) {
  if (domain === "EDGE") return allEdges(topology).length / 2;
  const { vertexCount, faceSizes, corners, curveSizes } = topology;
  return { POINT: vertexCount, FACE: faceSizes.length, CORNER: corners.length, CURVE: curveSizes.length, OBJECT: 1 }[
    domain
  ];
}
