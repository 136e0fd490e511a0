// From a file's bytes to its objects, group by group.

import { startsOf } from "./arrays.js";
import { readHeaders } from "./container/catalogue.js";
import { Chunks } from "./container/chunks.js";
import { LimitError, MeshCodecError, check } from "./errors.js";
import { Frames } from "./frames.js";
import { Limits } from "./limits.js";
import { readMoving } from "./moving.js";
import { AnimatedObject } from "./object.js";
import { readSurfaces } from "./surface/attributes.js";
import { joinedTopology, readTopologies } from "./surface/topology.js";
import { readChannel } from "./tiles/channel.js";
import { carry } from "./tracks/rotations.js";
import { readTracks } from "./tracks/tracks.js";

/** @import { Header } from "./container/catalogue.js" */
/** @import { Ceilings } from "./limits.js" */
/** @import { Topology } from "./mesh.js" */
/** @import { File } from "./moving.js" */

/**
 * Read a .mcodec file. All of it is checked here, and frames are made from its compact form on demand.
 * @param {ArrayBuffer | ArrayBufferView} bytes
 * @param {{ limits?: Partial<Ceilings> }} [options]
 * @returns {Promise<{ objects: AnimatedObject[] }>}
 */
export async function decode(bytes, { limits } = {}) {
  const chunks = new Chunks(asBytes(bytes));
  try {
    return { objects: await readObjects({ chunks, limits: new Limits(limits), transforms: new Map() }) };
  } catch (error) {
    throw error instanceof RangeError
      ? new LimitError("there is not enough memory for this file", { cause: error })
      : error;
  }
}

/** @param {ArrayBuffer | ArrayBufferView} bytes */
function asBytes(bytes) {
  if (ArrayBuffer.isView(bytes)) return new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  if (typeof bytes?.byteLength === "number") return new Uint8Array(bytes);
  throw new MeshCodecError("decode takes the file's bytes, as an ArrayBuffer or a Uint8Array");
}

/** @param {File} file */
async function readObjects(file) {
  const headers = await readHeaders(file.chunks, file.limits);
  /** @type {number[][]} */
  const groups = [];
  headers.forEach(({ group }, index) => {
    check(group < headers.length, "the groups have gaps");
    (groups[group] ??= []).push(index);
  });
  /** @type {AnimatedObject[]} */
  const objects = [];
  for (const [group, members] of groups.entries()) {
    check(members, "the groups have gaps");
    const own = await readGroup(
      file,
      group,
      members.map((index) => headers[index]),
    );
    members.forEach((index, i) => (objects[index] = own[i]));
  }
  headers.forEach(
    ({ shapes }, index) =>
      shapes.length &&
      objects[index].place(
        shapes.map((shape) => objects[shape]),
        file.limits,
      ),
  );
  const shapes = new Set(headers.flatMap((header) => header.shapes));
  return objects.filter((_, index) => !shapes.has(index));
}

/** @param {File} file @param {number} group @param {Header[]} headers */
async function readGroup(file, group, headers) {
  const { chunks, limits } = file;
  const fits = (/** @type {Header} */ one) =>
    one.frames === headers[0].frames && (one.kind !== "INSTANCES" || headers.length === 1);
  check(headers.every(fits), "the objects of a group do not fit together");
  const topologies = readTopologies(
    chunks.get("TOPO", group),
    chunks.find("CURV", group) ?? new Uint8Array(),
    headers,
    limits,
  );
  const surfaces = readSurfaces(chunks.find("ATTR", group), topologies, limits);
  const { frames, tracks } = await readMotion(file, group, headers, joinedTopology(topologies));
  const firsts = startsOf(headers.map((header) => header.vertices));
  const objects = [];
  for (const [index, header] of headers.entries()) {
    const carrier = tracks && { tracks, track: tracks.trackOf[firsts[index]], mount: tracks.mounts[index] };
    const moving = new Map();
    for (const entry of header.moving) {
      const read = await readMoving(file, entry, { frames: header.frames, topology: topologies[index], carrier });
      const { type, domain } = entry;
      moving.set(entry.name, {
        type: type.name,
        domain,
        channels: type.channels,
        animated: true,
        values: (frame = 0) => read(frame),
      });
    }
    objects.push(new AnimatedObject(header, topologies[index], surfaces[index], moving, frames, firsts[index]));
  }
  return objects;
}

/**
 * The frames of a group's positions, or of its instances' matrices.
 * @param {File} file
 * @param {number} group
 * @param {Header[]} headers
 * @param {Topology} topology
 */
async function readMotion({ chunks, limits }, group, headers, topology) {
  const [{ frames: count, kind }] = headers;
  const { vertexCount } = topology;
  if (kind === "INSTANCES") {
    const placing = readTracks(chunks, group, count, 0, 0, limits);
    check(placing.count === vertexCount, "the instances and their tracks differ in number");
    return { frames: new Frames(count, 12 * vertexCount, (frame, out) => out.set(placing.matrices(frame))) };
  }
  const tiled = await readChannel(chunks, group, topology, count, limits);
  const tracks = chunks.find("RIGD", group) && readTracks(chunks, group, count, vertexCount, headers.length, limits);
  const frames = new Frames(count, 3 * vertexCount, (frame, out) => {
    tiled(frame, out);
    if (!tracks) return;
    const [{ trackOf }, matrices] = [tracks, tracks.matrices(frame)];
    for (let v = 0; v < vertexCount; v++) if (trackOf[v] >= 0) carry(matrices, trackOf[v], out, 3 * v, out, 3 * v);
  });
  return { frames, tracks };
}
