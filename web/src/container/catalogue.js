// The objects' headers: `OBJT` and `ERRS` in docs/spec/format.md.

import { Reader, inflate } from "../coding/binary.js";
import { check } from "../errors.js";
import { DOMAINS, TYPES } from "../types.js";

/** @import { Limits } from "../limits.js" */
/** @import { Chunks } from "./chunks.js" */

const MOST_BYTES = 2 ** 26;
const MOST_IN_FLOAT64 = 16;
const KINDS = /** @type {const} */ (["MESH", "CURVES", "POINTS", "INSTANCES"]);
const UP_AXES = /** @type {const} */ ([null, "Y", "Z"]);
const CODINGS = /** @type {const} */ (["floats", "exact", "track", "mounted"]);

/** @param {Reader} source */
const count = (source) => source.uint();
/** @param {Reader} source */
const positive = (source) => source.uint(undefined, 1);
/** @param {Reader} source */
const number = (source) => source.float(8);

/** @param {Reader} source */
const movingEntry = (source) => ({
  name: source.text(),
  type: source.choice(TYPES),
  domain: source.choice(DOMAINS),
  coding: source.choice(CODINGS),
  channel: source.uint(),
  settings: source.block(),
});

/** @param {Reader} source @returns {Record<string, any>} */
function notes(source) {
  const text = source.text() || "{}";
  let parsed;
  try {
    parsed = JSON.parse(text);
  } catch {
    parsed = null;
  }
  check(parsed && typeof parsed === "object", "its notes are not a JSON object");
  return parsed;
}

/** In the file's order. @satisfies {Record<string, (source: Reader) => unknown>} */
const FIELDS = {
  name: (source) => source.text(),
  codec: (source) => source.text(),
  kind: (source) => source.choice(KINDS),
  group: count,
  frames: positive,
  vertices: positive,
  faces: count,
  corners: count,
  looseEdges: count,
  curves: count,
  fps: number,
  frameStart: number,
  frameStep: number,
  unitScale: number,
  upAxis: (source) => source.choice(UP_AXES),
  shapes: (source) => source.list(() => source.uint()),
  moving: (source) => source.list(() => movingEntry(source)),
  notes,
};

/** @typedef {{ [Name in keyof typeof FIELDS]: ReturnType<typeof FIELDS[Name]> } & { maxError?: number }} Header */
/** @typedef {ReturnType<typeof movingEntry>} MovingEntry */

/** @param {Chunks} chunks @param {Limits} limits */
export async function readHeaders(chunks, limits) {
  const source = new Reader(await inflate(chunks.get("OBJT"), MOST_BYTES));
  const length = source.uint(source.remaining, 1);
  limits.check("objects", length);
  const headers = Array.from({ length }, () => /** @type {Header} */ ({}));
  for (const [name, read] of Object.entries(FIELDS)) {
    for (const header of headers) Object.assign(header, { [name]: read(source) });
  }
  check(!source.remaining, "its headers have the wrong length");
  for (const header of headers) checkHeader(header, headers, limits);
  const errors = chunks.find("ERRS");
  if (errors) readErrors(new Reader(errors), headers);
  return headers;
}

/** @param {Header} header @param {Header[]} headers @param {Limits} limits */
function checkHeader(header, headers, limits) {
  const { kind, frames, vertices, faces, corners, looseEdges, curves, shapes } = header;
  limits.check("vertices", vertices);
  limits.check("frames", frames);
  limits.check("corners", corners + 2 * looseEdges);
  const countsHold = corners >= 3 * faces && curves <= vertices && (kind === "MESH" || !(corners + looseEdges));
  const kindHolds = (kind === "CURVES") === curves > 0 && (kind === "INSTANCES") === shapes.length > 0;
  const shapesHold = shapes.every((i) => headers[i]?.shapes.length === 0 && [1, frames].includes(headers[i].frames));
  const timingHolds = Math.min(header.fps, header.frameStep, header.unitScale) > 0;
  check(countsHold && kindHolds && shapesHold && timingHolds, "an object's fields contradict each other");
}

/** @param {Reader} source @param {Header[]} headers */
function readErrors(source, headers) {
  const width = headers.length > MOST_IN_FLOAT64 ? 4 : 8;
  const indexWidth = (/** @type {number} */ end) => (39 - Math.clz32(end - 1)) >> 3;
  for (const header of headers) {
    header.maxError = source.anyFloat(width);
    source.raw(3 * width + indexWidth(header.frames) + indexWidth(header.vertices));
  }
}
