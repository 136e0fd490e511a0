// One part over one clip: `TILE` in docs/spec/format.md.

import { Reader, inflate } from "../coding/binary.js";
import { needsNewer } from "../container/chunks.js";
import { UnsupportedFileError, check } from "../errors.js";
import { readKriging } from "../kriging/payload.js";
import { readFields, readFixes } from "./fixes.js";

/** @import { Limits } from "../limits.js" */
/** @import { Part } from "./parts.js" */
/** @typedef {(frame: number, out: Float64Array) => void} Values Writes or changes a part's values on one frame. */
/** @typedef {(frame: number, positions: Float32Array, scratch: Float64Array) => void} Tile Writes its own vertices. */
/** @typedef {(source: Reader, part: Part, frames: number, limits: Limits) => Values | Promise<Values>} Codec */

const FLOAT32_MAX = 3.4028234663852886e38;

/**
 * The bits of values that are stored exactly, (frames, count).
 * @param {Uint8Array} payload
 * @param {number} frames
 * @param {number} count
 * @param {number} width Bytes of a value.
 * @param {Limits} limits
 */
export async function readExact(payload, frames, count, width, limits) {
  const length = frames * count;
  limits.hold(length * width);
  const planes = await inflate(payload, length * width);
  check(planes.length === length * width, "exact values have the wrong length");
  const bits = width === 4 ? new Uint32Array(length) : width === 2 ? new Uint16Array(length) : new Uint8Array(length);
  for (let i = 0; i < length; i++) {
    let change = 0;
    for (let plane = 0; plane < width; plane++) change |= planes[plane * length + i] << (8 * plane);
    bits[i] = change + (i < count ? 0 : bits[i - count]);
  }
  return bits.buffer;
}

/**
 * @param {Reader} source
 * @param {Part} part
 * @param {number} frames
 * @param {Limits} limits
 * @returns {Promise<Values>}
 */
async function exact(source, { count }, frames, limits) {
  const values = new Float32Array(await readExact(source.rest(), frames, 3 * count, 4, limits));
  check(values.every(Number.isFinite), "a position is not finite");
  return (frame, out) => out.set(values.subarray(frame * out.length, (frame + 1) * out.length));
}

/** @type {Codec} */
function lattice(source, part, frames, limits) {
  check(frames === 1, "a lattice holds one frame");
  limits.hold(24 * part.count);
  const step = source.float();
  const [pose] = readFields(source.rest(), part, step, 1);
  return (_, out) => out.set(pose);
}

const CODECS = new Map([
  ["kriging", { revision: 2, read: /** @type {Codec} */ (readKriging) }],
  ["exact", { revision: 1, read: exact }],
  ["lattice", { revision: 1, read: lattice }],
]);

/**
 * @param {Uint8Array} body
 * @param {Uint8Array | undefined} fixes
 * @param {Part} part
 * @param {number} frames
 * @param {Limits} limits
 * @returns {Promise<Tile>}
 */
export async function readTile(body, fixes, part, frames, limits) {
  const source = new Reader(body);
  const [name, revision] = [source.text(), source.uint()];
  const codec = CODECS.get(name);
  const uses = `uses revision ${revision} of the codec ${JSON.stringify(name)}`;
  if (!codec || revision < codec.revision) throw new UnsupportedFileError(uses);
  if (revision > codec.revision) throw needsNewer(uses);
  const centre = Float64Array.of(source.float(), source.float(), source.float());
  const scale = 2 ** source.sint();
  check(scale > 0 && scale < Infinity, "a tile's scale is out of range");
  const stages = [
    await codec.read(source, part, frames, limits),
    ...(fixes ? readFixes(fixes, part, frames, limits) : []),
  ];
  const { vertices } = part;
  return (frame, positions, scratch) => {
    const values = scratch.subarray(0, 3 * vertices.length);
    for (const stage of stages) stage(frame, values);
    place(values, scale, centre, vertices, positions);
  };
}

/**
 * Write a part's values into the channel's positions.
 * @param {Float64Array} values
 * @param {number} scale
 * @param {Float64Array} centre
 * @param {Int32Array} vertices
 * @param {Float32Array} positions
 */
function place(values, scale, centre, vertices, positions) {
  for (let axis = 0; axis < 3; axis++) {
    const middle = centre[axis];
    for (let i = 0; i < vertices.length; i++) {
      const position = scale * values[3 * i + axis] + middle;
      positions[3 * vertices[i] + axis] = position;
      if (Math.abs(position) > FLOAT32_MAX) positions[3 * vertices[i] + axis] = Math.sign(position) * FLOAT32_MAX;
    }
  }
}
