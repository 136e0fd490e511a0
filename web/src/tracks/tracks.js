// A matrix for each frame and track: `RIGD` and `TRAK` in docs/spec/tracks.md.

import { accumulate, allBelow, div, range, sum } from "../arrays.js";
import { Reader } from "../coding/binary.js";
import { Stream } from "../coding/stream.js";
import { check } from "../errors.js";
import { readLabelRuns } from "../tiles/parts.js";
import { Motion, readRests } from "./motion.js";
import { writeRotation } from "./rotations.js";

/** @import { Chunks } from "../container/chunks.js" */
/** @import { Limits } from "../limits.js" */
/** @typedef {(frame: number, out: Float64Array) => void} Matrices Writes 12 numbers for each track. */
/**
 * @typedef {object} Tracks
 * @property {number} count
 * @property {number} frames
 * @property {Int32Array} trackOf Each vertex's, or −1.
 * @property {number[][]} mounts Each object's.
 * @property {(frame: number) => Float64Array} matrices Valid until the next call.
 */

const TILE_TRACKS = 1024;
const MOST_CLIP_FRAMES = 4096;

/**
 * `vertices` and `objects` are 0 for instances and transforms.
 * @param {Chunks} chunks
 * @param {number} channel
 * @param {number} frames
 * @param {number} vertices
 * @param {number} objects
 * @param {Limits} limits
 * @returns {Tracks}
 */
export function readTracks(chunks, channel, frames, vertices, objects, limits) {
  const source = new Reader(chunks.get("RIGD", channel));
  const [count, clipFrames, runs] = [
    source.uint(undefined, 1),
    source.uint(MOST_CLIP_FRAMES, 1),
    source.uint(vertices),
  ];
  limits.check("vertices", count);
  const stream = new Stream(source.block());
  const trackOf = readLabelRuns(stream, runs, vertices);
  const [forms] = [stream.plain(objects, false), stream.plain(objects, false)];
  stream.finish();
  check(allBelow(forms, 3) && trackOf.every((track) => track >= -1 && track < count), "a track is missing");
  const mounts = Array.from(forms, (form) =>
    Array.from({ length: 12 }, (_, i) => (form === 2 || (form === 1 && i % 4 === 3) ? source.float() : +(i % 5 === 0))),
  );

  const across = Math.ceil(count / TILE_TRACKS);
  /** @type {Matrices[]} */
  const tiles = [];
  for (let index = 0; index < across * Math.ceil(frames / clipFrames); index++) {
    const length = Math.min(clipFrames, frames - clipFrames * div(index, across));
    const tracks = Math.min(TILE_TRACKS, count - TILE_TRACKS * (index % across));
    tiles.push(readTile(new Reader(chunks.get("TRAK", channel, index)), length, tracks, limits));
  }
  limits.hold(96 * count);
  const latest = new Float64Array(12 * count);
  let latestFrame = -1;
  const matrices = (/** @type {number} */ frame) => {
    for (let i = 0; i < across && frame !== latestFrame; i++) {
      tiles[across * div(frame, clipFrames) + i](frame % clipFrames, latest.subarray(12 * TILE_TRACKS * i));
    }
    latestFrame = frame;
    return latest;
  };
  return { count, frames, trackOf, mounts, matrices };
}

/** @param {Reader} source @param {number} frames @param {number} tracks @param {Limits} limits @returns {Matrices} */
function readTile(source, frames, tracks, limits) {
  const order = source.uint(2);
  const stream = new Stream(source.rest());
  limits.hold(4 * frames * tracks);
  const runOf = readRests(stream, frames, tracks);
  const stretch = readStretches(stream, frames, tracks, limits);
  limits.hold(56 * (runOf[runOf.length - 1] + 1));
  const { places, turns, placeSteps } = new Motion(stream, runOf, tracks, order);
  stream.finish();
  check(Number.isFinite(sum(places) + sum(turns) + sum(placeSteps)), "a track is not finite");
  return (frame, out) => {
    for (let track = 0; track < tracks; track++) {
      const run = runOf[frame * tracks + track];
      writeRotation(turns, 4 * run, out, 12 * track);
      stretch(frame, track, out);
      for (let axis = 0; axis < 3; axis++) out[12 * track + 4 * axis + 3] = placeSteps[track] * places[3 * run + axis];
    }
  };
}

/**
 * What multiplies a track's matrix by its stretch.
 * @param {Stream} stream
 * @param {number} frames
 * @param {number} tracks
 * @param {Limits} limits
 * @returns {(frame: number, track: number, out: Float64Array) => void}
 */
function readStretches(stream, frames, tracks, limits) {
  const units = accumulate(stream.plain(tracks)).map((exponent) => 2 ** exponent);
  check(Number.isFinite(sum(units)), "a stretch is not finite");
  const varies = stream.plain(tracks, false);
  const varying = range(tracks).filter((track) => varies[track]);
  const columns = new Int32Array(tracks);
  varying.forEach((track, column) => (columns[track] = column));
  limits.hold(48 * frames * varying.length);
  const firsts = Array.from({ length: 6 }, () => stream.plain(tracks));
  const changes = firsts.map(() =>
    accumulate(accumulate(stream.plain((frames - 1) * varying.length), varying.length), varying.length),
  );
  const s = new Float64Array(6);
  return (frame, track, out) => {
    const at = (frame - 1) * varying.length + columns[track];
    for (let i = 0; i < 6; i++)
      s[i] = units[track] * (firsts[i][track] + (frame && varies[track] ? changes[i][at] : 0));
    for (let row = 12 * track; row < 12 * (track + 1); row += 4) {
      out[row + 2] = out[row] * s[4] + out[row + 1] * s[5] + out[row + 2] * (1 + s[0] + s[2]);
      out[row + 1] = out[row] * s[3] + out[row + 1] * (1 + s[0] + s[1]);
      out[row] *= 1 + s[0];
    }
  };
}
