// How frames and vertices are cut into tiles: `PLAN` in docs/spec/format.md.

import { accumulate, allBelow, range, sum } from "../arrays.js";
import { Reader } from "../coding/binary.js";
import { Stream } from "../coding/stream.js";
import { check } from "../errors.js";
import { hierarchy } from "../kriging/hierarchy.js";
import { MOST_VERTICES } from "../kriging/workspace.js";
import { distinctEdges, lineEdges } from "../mesh.js";

/** @import { Hierarchy } from "../kriging/hierarchy.js" */
/** @import { Topology } from "../mesh.js" */

/** The mesh that a codec sees. */
export class Part {
  /** @type {Map<number, Hierarchy>} */
  #hierarchies = new Map();

  /** @param {Int32Array} vertices Their numbers in the channel. @param {Int32Array} edges Distinct and sorted. */
  constructor(vertices, edges) {
    this.vertices = vertices;
    this.count = vertices.length;
    this.edges = edges;
  }

  /** That of the part's own edges is made once for all clips. @param {number} width @param {Int32Array} edges */
  hierarchy(width, edges = this.edges) {
    if (edges !== this.edges) return hierarchy(this.count, edges, width);
    const tree = this.#hierarchies.get(width) ?? hierarchy(this.count, edges, width);
    this.#hierarchies.set(width, tree);
    return tree;
  }
}

/**
 * The label of each of `count` items, from runs of equal ones.
 * @param {Stream} stream
 * @param {number} runs
 * @param {number} count
 */
export function readLabelRuns(stream, runs, count) {
  const ends = accumulate(stream.plain(Math.max(runs - 1, 0), false).map((length) => length + 1));
  check(allBelow(ends, count), "runs of vertices are too long");
  const labels = new Int32Array(count);
  accumulate(stream.plain(runs)).forEach((label, run) => labels.fill(label, ends[run - 1] ?? 0, ends[run] ?? count));
  return labels;
}

/** @param {Uint8Array} body @param {Topology} topology @param {number} frames */
export function readPlan(body, topology, frames) {
  const source = new Reader(body);
  const count = topology.vertexCount;
  check(source.uint() === frames && source.uint() === count, "a plan does not fit its objects");
  const [poses, clipPoses, weldedCount] = [source.uint(frames, 1), source.uint(undefined, 1), source.uint(count - 1)];
  const [runs, stillParts] = [source.uint(count - weldedCount, 1), source.uint()];
  const stream = new Stream(source.rest());
  const holds = poses < frames ? stream.plain(poses, false) : new Float64Array(poses);
  const welded = accumulate(stream.plain(weldedCount, false).map((gap) => gap + 1));
  const twins = accumulate(stream.plain(weldedCount));
  const labels = runs > 1 ? readLabelRuns(stream, runs, count - weldedCount) : new Int32Array(count - weldedCount);
  stream.finish();
  check(sum(holds) + poses === frames && allBelow(welded, count) && allBelow(labels, runs), "a plan is inconsistent");

  const poseOf = new Int32Array(frames);
  holds.reduce((frame, held, pose) => (poseOf.fill(pose, frame, frame + held + 1), frame + held + 1), 0);
  const standIn = range(count);
  welded.forEach((vertex, i) => {
    check(twins[i] < vertex && standIn[twins[i]] === twins[i], "a vertex is welded to the wrong one");
    standIn[vertex] = twins[i];
  });
  const parts = partsOf(topology, standIn, labels);
  check(stillParts <= parts.length, "a plan has too many still parts");
  return { poses, clipPoses, poseOf, welded: new Int32Array(welded), standIn, stillParts, parts };
}

/**
 * @param {Topology} topology
 * @param {Int32Array} standIn
 * @param {Int32Array} labels The part of each unwelded vertex.
 */
function partsOf(topology, standIn, labels) {
  const length = labels.reduce((a, b) => Math.max(a, b)) + 1;
  const members = Array.from({ length }, () => /** @type {number[]} */ ([]));
  const [partOf, places] = [new Int32Array(standIn.length), new Int32Array(standIn.length)];
  for (let vertex = 0, next = 0; vertex < standIn.length; vertex++) {
    if (standIn[vertex] === vertex) places[vertex] = members[(partOf[vertex] = labels[next++])].push(vertex) - 1;
  }
  check(
    members.every((own) => own.length && own.length <= MOST_VERTICES),
    "a part is empty or too large",
  );
  const edges = distinctEdges(weldedSides(topology, standIn), standIn.length);
  const own = members.map(() => /** @type {number[]} */ ([]));
  for (let i = 0; i < edges.length; i += 2) {
    const part = partOf[edges[i]];
    if (part === partOf[edges[i + 1]]) own[part].push(places[edges[i]], places[edges[i + 1]]);
  }
  return members.map((vertices, part) => new Part(new Int32Array(vertices), new Int32Array(own[part])));
}

/**
 * The sides of the triangles and lines that welding leaves whole.
 * @param {Topology} topology
 * @param {Int32Array} standIn
 */
function weldedSides(topology, standIn) {
  const [{ corners, faceSizes }, lines] = [topology, lineEdges(topology)];
  const sides = new Int32Array(6 * (corners.length - 2 * faceSizes.length) + lines.length);
  let [start, end] = [0, 0];
  faceSizes.forEach((size) => {
    const a = standIn[corners[start]];
    for (let corner = start + 2; corner < start + size; corner++) {
      const b = standIn[corners[corner - 1]];
      const c = standIn[corners[corner]];
      if (a === b || b === c || c === a) continue;
      sides[end] = sides[end + 5] = a;
      sides[end + 1] = sides[end + 2] = b;
      sides[end + 3] = sides[end + 4] = c;
      end += 6;
    }
    start += size;
  });
  for (let i = 0; i < lines.length; i += 2) {
    sides[end] = standIn[lines[i]];
    sides[end + 1] = standIn[lines[i + 1]];
    if (sides[end] !== sides[end + 1]) end += 2;
  }
  return sides.subarray(0, end);
}
