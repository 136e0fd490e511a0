// "Animated attributes" in docs/spec/format.md.

import { div, range } from "./arrays.js";
import { Reader } from "./coding/binary.js";
import { check } from "./errors.js";
import { Frames, within } from "./frames.js";
import { cloud } from "./mesh.js";
import { readChannel } from "./tiles/channel.js";
import { readExact } from "./tiles/tile.js";
import { readTracks } from "./tracks/tracks.js";
import { domainSize, isFloat } from "./types.js";

/** @import { MovingEntry } from "./container/catalogue.js" */
/** @import { Chunks } from "./container/chunks.js" */
/** @import { Limits } from "./limits.js" */
/** @import { Topology } from "./mesh.js" */
/** @import { Tracks } from "./tracks/tracks.js" */
/** @import { Values } from "./types.js" */
/** @typedef {{ chunks: Chunks, limits: Limits, transforms: Map<number, Tracks> }} File */
/**
 * @typedef {{ frames: number, topology: Topology, carrier?: { tracks: Tracks, track: number, mount: number[] } }} Owner
 */

const IDENTITY = [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0];

/** @param {File} file @param {MovingEntry} entry @param {Owner} owner @returns {Promise<(frame: number) => Values>} */
export async function readMoving(file, entry, owner) {
  const count = domainSize(entry.domain, owner.topology);
  const length = count * entry.type.channels;
  if (entry.coding === "exact") return readExactly(file, entry, owner.frames, length);
  check(isFloat(entry.type) && (entry.coding === "floats" || length === 16), "an attribute does not fit its coding");
  const make =
    entry.coding === "floats" ? await readFloats(file, entry, owner, count) : readTransform(file, entry, owner);
  const frames = new Frames(owner.frames, length, make);
  return (frame) => frames.read(frame, 0, length);
}

/** @param {File} file @param {MovingEntry} entry @param {number} frames @param {number} length */
async function readExactly({ chunks, limits }, { settings, channel, type }, frames, length) {
  const clipFrames = new Reader(settings).uint(frames, 1);
  /** @type {Values[]} */
  const clips = [];
  for (let start = 0; start < frames; start += clipFrames) {
    const payload = chunks.get("VALS", channel, clips.length);
    const bits = await readExact(
      payload,
      Math.min(clipFrames, frames - start),
      length,
      type.storage.BYTES_PER_ELEMENT,
      limits,
    );
    clips.push(new type.storage(bits));
  }
  return (/** @type {number} */ moment) => {
    const frame = Math.floor(within(moment, frames));
    const start = (frame % clipFrames) * length;
    return clips[div(frame, clipFrames)].slice(start, start + length);
  };
}

/** @param {File} file @param {MovingEntry} entry @param {Owner} owner @param {number} count */
async function readFloats({ chunks, limits }, { settings, channel, type, domain }, { frames, topology }, count) {
  const source = new Reader(settings);
  const components = Array.from({ length: type.channels }, (_, index) => {
    const d = source.uint();
    return { index, unit: d ? 2 ** (1 - d) : 0, constant: d ? 0 : source.float() };
  });
  const varying = components.filter(({ unit }) => unit);
  const faces = domain === "CORNER" ? { faceSizes: topology.faceSizes, corners: range(count) } : {};
  const mesh = domain === "POINT" ? topology : { ...cloud(count), ...faces };
  /** @type {Awaited<ReturnType<typeof readChannel>>[]} */
  const channels = [];
  while (3 * channels.length < varying.length)
    channels.push(await readChannel(chunks, channel + channels.length, mesh, frames, limits));
  const positions = new Float32Array(3 * count);
  return (/** @type {number} */ frame, /** @type {Float32Array} */ out) => {
    for (let i = 0; i < out.length; i++) out[i] = components[i % type.channels].constant;
    varying.forEach(({ index, unit }, place) => {
      if (place % 3 === 0) channels[place / 3](frame, positions);
      for (let i = 0; i < count; i++) out[i * type.channels + index] = unit * positions[3 * i + (place % 3)];
    });
  };
}

/** @param {File} file @param {MovingEntry} entry @param {Owner} owner */
function readTransform({ chunks, limits, transforms }, { coding, channel }, { frames, carrier }) {
  if (coding === "track") {
    const tracks = transforms.get(channel) ?? readTracks(chunks, channel, frames, 0, 0, limits);
    check(tracks.frames === frames, "a transform does not fit its object");
    transforms.set(channel, tracks);
    carrier = { tracks, track: 0, mount: IDENTITY };
  }
  check(carrier && carrier.track >= 0, "a transform has no track");
  const { tracks, track, mount } = carrier;
  return (/** @type {number} */ frame, /** @type {Float32Array} */ out) => {
    const matrix = tracks.matrices(frame).subarray(12 * track);
    for (let i = 0; i < 12; i++) {
      const [row, column] = [i & ~3, i & 3];
      const turned =
        matrix[row] * mount[column] + matrix[row + 1] * mount[4 + column] + matrix[row + 2] * mount[8 + column];
      out[i] = turned + (column === 3 ? matrix[i] : 0);
    }
    out[15] = 1;
  };
}
