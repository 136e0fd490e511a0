// All the tiles of a channel, as a function from a frame to positions.

import { div } from "../arrays.js";
import { readPlan } from "./parts.js";
import { readTile } from "./tile.js";

/** @import { Chunks } from "../container/chunks.js" */
/** @import { Limits } from "../limits.js" */
/** @import { Topology } from "../mesh.js" */
/** @import { Tile } from "./tile.js" */

/**
 * @param {Chunks} chunks
 * @param {number} channel
 * @param {Topology} topology
 * @param {number} frames
 * @param {Limits} limits
 * @returns {Promise<(frame: number, out: Float32Array) => void>}
 */
export async function readChannel(chunks, channel, topology, frames, limits) {
  limits.hold(40 * topology.vertexCount + 4 * frames);
  const { poses, clipPoses, poseOf, welded, standIn, stillParts, parts } = readPlan(
    chunks.get("PLAN", channel),
    topology,
    frames,
  );
  const moving = parts.length - stillParts;
  /** @type {Tile[]} */
  const tiles = [];
  for (let index = 0; index < stillParts + moving * Math.ceil(poses / clipPoses); index++) {
    const isStill = index < stillParts;
    const part = parts[isStill ? index : stillParts + ((index - stillParts) % moving)];
    const length = isStill ? 1 : Math.min(clipPoses, poses - clipPoses * div(index - stillParts, moving));
    tiles.push(
      await readTile(chunks.get("TILE", channel, index), chunks.find("FIXS", channel, index), part, length, limits),
    );
  }
  const scratch = new Float64Array(3 * parts.reduce((most, part) => Math.max(most, part.count), 0));
  const still = new Float32Array(stillParts && 3 * topology.vertexCount);
  for (const tile of tiles.splice(0, stillParts)) tile(0, still, scratch);
  return (frame, out) => {
    const first = moving * div(poseOf[frame], clipPoses);
    out.set(still);
    for (const tile of tiles.slice(first, first + moving)) tile(poseOf[frame] % clipPoses, out, scratch);
    for (const vertex of welded) {
      for (let axis = 0; axis < 3; axis++) out[3 * vertex + axis] = out[3 * standIn[vertex] + axis];
    }
  };
}
